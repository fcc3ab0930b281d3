"""What differs from model to model, as data."""

from typing import NamedTuple


class TopazPad(NamedTuple):
    """A pad's speed, and the raw counts at the edges of its active area."""

    baud: int
    x: tuple[int, int]
    y: tuple[int, int]
    counts_per_inch: int = 410


ANY_TOPAZ_PAD = TopazPad(19200, (0, 4095), (0, 4095))
TOPAZ_PADS = {
    "SignatureGem 1x5": TopazPad(19200, (400, 2400), (350, 950)),
    # Sources give it the edges of either SigLite 1x5. These take in both, so that no ink is dropped.
    "SignatureGem LCD 1x5": TopazPad(19200, (400, 2650), (350, 2100)),
    "SignatureGem 4x5": TopazPad(19200, (500, 2650), (700, 2100)),
    "SigLite 1x5": TopazPad(19200, (500, 2650), (700, 2100)),
    "SigLite LCD 1x5": TopazPad(19200, (400, 2400), (350, 1050)),
    "SigLite LCD 4x5": TopazPad(38400, (500, 2600), (500, 2100)),
    "ClipGem": TopazPad(9600, (485, 2800), (170, 3200), 275),
    "SigGem Color 5x7": TopazPad(115200, (300, 2370), (350, 1950)),
}


class WacomModel(NamedTuple):
    """A family of Wacom IV tablets, from the ROM version `since` on."""

    prefix: str
    since: tuple[int, int] = (0, 0)
    extra_pressure_bits: int = 1
    lines_per_inch: int | None = None
    """None: the tablet is asked."""
    extent: tuple[int, int] | None = None
    """The largest x and y. None: the tablet is asked."""
    eraser_bit: int = 0x20
    tilt: bool = False
    setup: str = "MU1 OC1 ~M0 ~M1 IT0 IN0 SR ZF1 ST"


_DISPLAY = "OC1 IT0 SR ST"
WACOM_MODELS = (  # The first match counts.
    WacomModel("UD", since=(1, 4), tilt=True, setup="MU1 OC1 ~M0 ~M1 IT0 IN0 SR ZF1 FM1 ST"),
    WacomModel("UD", since=(1, 3)),
    WacomModel("UD", extra_pressure_bits=0),
    WacomModel("KT"),
    WacomModel("CT", lines_per_inch=1000, setup="PH1 ST"),
    WacomModel("ET", extra_pressure_bits=2, lines_per_inch=1016, extent=(5103, 3711), eraser_bit=0x40),
    *(
        WacomModel(family + size, extra_pressure_bits=bits, lines_per_inch=lines, setup=_DISPLAY)
        for family in ("PL", "DT")
        for size, bits, lines in (("-550", 2, 508), ("-710", 2, 2540), ("-800", 2, 508), ("", 1, 508))
    ),
)
WACOM_V_PREFIXES = ("GD", "XD")


class StuPad(NamedTuple):
    """A Wacom STU pad. A real one tells all this itself, but a file from hid-recorder does not."""

    name: str
    extent: tuple[int, int]
    """The largest x and y."""
    pixels: tuple[int, int]


STU_PADS = {  # By USB product.
    0x00A4: StuPad("STU-430", (9600, 6000), (320, 200)),
    0x00A5: StuPad("STU-530", (10800, 6480), (800, 480)),
    0x00A8: StuPad("STU-540", (10800, 6480), (800, 480)),
}
