import pytest

from firmware_sim.playback import Pen
from pend.devices import DeviceSettings
from pend.devices.calibration import calibrate
from pend.devices.mounting import Mounting
from pend.errors import InputError
from tests.devices.rig import Pair

SIZE = (160, 120)
CLOCKWISE = [(20, 10), (150, 10), (150, 100), (20, 100)]


@pytest.mark.parametrize("first", range(4))
@pytest.mark.parametrize("way", [1, -1])
def test_four_taps_become_the_corners_however_the_tablet_is_mounted(first, way):
    taps = [CLOCKWISE[(first + way * step) % 4] for step in range(4)]
    settings = calibrate(DeviceSettings(), SIZE, taps)
    mounting = Mounting(settings, SIZE)
    width, height = mounting.size
    assert [mounting.place(*tap) for tap in taps] == [(0, 0), (width, 0), (width, height), (0, height)]
    assert settings.mirror == (way == -1)


@pytest.mark.parametrize(
    "taps", [[(20, 10), (150, 100), (150, 10), (20, 100)], [(20, 10), (23, 10), (23, 13), (20, 13)]]
)
def test_taps_out_of_order_or_too_close_are_refused(taps):
    with pytest.raises(InputError, match="no rectangle"):
        calibrate(DeviceSettings(), SIZE, taps)


def test_a_tablet_turned_clockwise_has_its_own_top_left_at_the_top_right_and_its_tilt_turned():
    pair = Pair("evdev", rotation=90)
    (sample,) = pair.decode([pair.firmware.frame(Pen(10, 0, tilt_x=30))])
    assert (sample.x, sample.y, sample.tilt_x, sample.tilt_y) == pytest.approx((140, 10, 0, 30), abs=0.01)


def test_the_pen_is_never_down_outside_the_area():
    pair = Pair("paid", area=(20, 15, 100, 90))
    samples = pair.decode(pair.firmware.frame(Pen(x, 30, 0.5, down=True)) for x in (10, 40, 120))
    assert [(sample.x, sample.y, sample.down) for sample in samples] == [(-10, 15, 0), (20, 15, 1), (100, 15, 0)]
