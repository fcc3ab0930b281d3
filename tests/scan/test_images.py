"""However an image was made and saved, the same line is found in it; and what holds no writing is refused."""

import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageOps
from scipy import ndimage
from scipy.spatial import KDTree

from pend import scan
from pend.errors import InputError
from pend.scan.cleaning import clean
from pend.scan.curves import resample
from pend.scan.image import load
from pend.scan.rendering import render
from pend.scan.runs import pen_width
from pend.scan.skeleton import skeleton_of
from tests.scan.drawings import line, loops, saved, signature

DRAWING = render(loops(), 1.5, 5, blur=0.7)
GREY = DRAWING.grey
(PATH,) = DRAWING.paths
COVER = (235 - GREY.astype(float)).clip(0) / 190


def assert_same_line(grey, paths=DRAWING.paths, within=5):
    skeleton = skeleton_of(clean(grey))
    found = skeleton.writing.in_image(np.concatenate(skeleton.branches))
    true = np.concatenate([resample(path, 0.5) for path in paths])
    off = KDTree(true).query(found)[0]
    assert off.max() < within, "ink that is not there"
    assert np.median(off) < within / 8
    assert KDTree(found).query(true)[0].max() < within, "ink that was missed"


def tinted(ink, paper):
    return (np.array(paper) + COVER[..., None] * np.subtract(ink, paper)).astype(np.uint8)


def bare_ink(colour):
    return np.dstack([np.full((*GREY.shape, 3), colour), 255 * COVER]).astype(np.uint8)


def cut_out():
    image = Image.fromarray(GREY).convert("LA")
    ImageDraw.Draw(image).rectangle([0, 0, image.width, image.height], outline=(0, 0), width=8)
    return image


FILES = {
    "grey.png": (GREY, {}),
    "rough.jpg": (tinted((20, 40, 170), (250, 250, 245)), {"quality": 35}),
    "pale-blue-on-yellow.png": (tinted((110, 140, 230), (250, 240, 170)), {}),
    "red.tif": (tinted((220, 30, 30), (255, 255, 255)), {"compression": "tiff_lzw"}),
    "cmyk.jpg": (Image.fromarray(GREY).convert("CMYK"), {}),
    "palette.png": (Image.fromarray(tinted((0, 0, 120), (255, 255, 255))).quantize(8), {}),
    "one-bit.png": (GREY > 140, {}),
    "dithered.png": (Image.fromarray(tinted((20, 40, 160), (250, 250, 250))).convert("1"), {}),
    "fax.tif": (GREY > 140, {"compression": "group4"}),
    "sixteen-bits.png": (GREY.astype(np.uint16) * 257, {}),
    "twelve-bits.tif": (GREY.astype(np.uint16) * 16, {}),
    "big-endian.tif": ((GREY.astype(np.uint16) * 257).astype(">u2"), {}),
    "float.tif": (GREY.astype(np.float32) / 255, {}),
    "black-on-nothing.png": (bare_ink(0), {}),
    "white-on-nothing.png": (bare_ink(255), {}),
    "one-colour-transparent.png": (np.where(GREY > 140, 0, 30).astype(np.uint8), {"transparency": 0}),
    "cut-out.png": (cut_out(), {}),
    "light-on-dark.png": (255 - GREY, {}),
    "windows.bmp": (GREY, {}),
    "misnamed.jsonl": (GREY, {"format": "PNG"}),
}


@pytest.mark.parametrize("name", FILES)
def test_every_kind_of_file(tmp_path, name):
    path = saved(tmp_path / name, FILES[name][0], **FILES[name][1])
    assert scan.is_image(path)
    assert_same_line(load(path))


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
@pytest.mark.parametrize(("orientation", "turn"), [(3, 180), (6, 90), (8, 270)])
def test_exif_rotation_is_applied(tmp_path, suffix, orientation, turn):
    exif = Image.Exif()
    exif[0x0112] = orientation
    stored = Image.fromarray(GREY).rotate(turn, expand=True)
    assert_same_line(load(saved(tmp_path / f"photo.{suffix}", stored, exif=exif)))


@pytest.mark.parametrize("dpi", [150, 200, 300, 600, 1200])
def test_every_resolution(dpi):
    drawing = render(loops(), dpi / 170, dpi / 80, blur=0.6, noise=8)
    assert_same_line(drawing.grey, drawing.paths, within=max(drawing.pen, 2.5))


@pytest.mark.parametrize("negative", [False, True])
def test_uneven_light_and_a_shadow(negative):
    light = np.linspace(0.35, 1, GREY.shape[1]) * np.where(np.arange(len(GREY)) < 70, 0.7, 1)[:, None]
    lit = (255 - GREY if negative else GREY) * (0.4 + 0.6 * light if negative else light)
    assert_same_line((lit + np.random.default_rng(0).normal(0, 2, lit.shape)).clip(0, 255).astype(np.uint8))


@pytest.mark.parametrize("size", [1, 2, 3])
def test_specks(size):
    dirty = GREY.copy()
    for row, column in np.random.default_rng(size).integers(0, GREY.shape, (400 // size**2, 2)):
        dirty[row : row + size, column : column + size] = 0
    assert_same_line(dirty, within=4 + 1.5 * size)


def test_a_stroke_that_fades():
    assert_same_line((235 - 190 * COVER * np.linspace(1, 0.4, GREY.shape[1])).astype(np.uint8))


@pytest.mark.parametrize("thickness", [1, 2, 5])
@pytest.mark.parametrize(("left", "right"), [(180, 180), (115, 115), (105, 125)])
def test_a_signing_line(thickness, left, right):
    image = Image.fromarray(GREY)
    ImageDraw.Draw(image).line([10, left, image.width - 10, right], fill=20, width=thickness)
    assert_same_line(np.asarray(image), within=7)


def test_a_dotted_signing_line():
    dotted = GREY.copy()
    dotted[120:123, np.arange(GREY.shape[1]) % 12 < 7] = 20
    assert_same_line(dotted, within=8)


def test_a_box_and_a_black_border():
    image = Image.fromarray(GREY)
    ImageDraw.Draw(image).rectangle([8, 8, image.width - 8, image.height - 8], outline=20, width=2)
    assert_same_line(np.asarray(image))
    assert_same_line(np.asarray(ImageOps.expand(Image.fromarray(GREY), 5, 0)), [DRAWING.paths[0] + 5])


def test_a_tall_stem_on_a_signing_line_is_not_the_side_of_a_box():
    drawing = render([*loops(), line((150, -160), (150, 70))], 1.5, 5, blur=0.7)
    drawing.grey[-40:-38, 5:-5] = 20
    assert_same_line(drawing.grey, drawing.paths, within=7)


def test_a_pale_pen_is_whole_where_it_crosses_a_black_line():
    pale = (235 - 80 * COVER).astype(np.uint8)
    pale[114:119, 5:-5] = 0
    assert_same_line(pale)
    assert ndimage.label(clean(pale).mask)[1] == 1


@pytest.mark.parametrize("desk", [0, 70, 130])
def test_a_sheet_that_lies_askew_on_a_desk(desk):
    sheet = Image.fromarray(np.pad(GREY, 60, "edge"))
    inside = Image.new("L", sheet.size)
    right, bottom = sheet.width - 20, sheet.height - 20
    ImageDraw.Draw(inside).polygon([(20, 40), (right - 15, 20), (right, bottom - 20), (35, bottom)], 255)
    assert_same_line(np.asarray(Image.composite(sheet, Image.new("L", sheet.size, desk), inside)), [PATH + 60])


def test_a_hairline_does_not_fall_to_pieces():
    drawing = Image.new("L", (3600, 1200), 255)
    ImageDraw.Draw(drawing).line([tuple(point) for point in 6 * PATH], 0, 2)
    assert ndimage.label(clean(np.asarray(drawing.reduce(3))).mask, np.ones((3, 3)))[1] <= 2


def test_a_trace_stays_inside_a_tight_crop(tmp_path):
    (left, top), (right, bottom) = PATH.min(axis=0).astype(int) + 2, PATH.max(axis=0).astype(int) - 1
    points = np.concatenate(scan.trace(saved(tmp_path / "crop.png", GREY[top:bottom, left:right])).paths)
    assert (points >= 0).all() and (points <= (right - left - 1, bottom - top - 1)).all()


def test_straight_strokes_of_a_figure_are_not_rules():
    drawing = render([line((0, 100), (300, 100)), line((150, 0), (150, 200))], 1, 4)
    assert_same_line(drawing.grey, drawing.paths)


def test_a_signature_on_a_whole_page():
    drawing = signature(pen=4)
    page = np.full((2300, 1650), 235, np.uint8)
    page[1900 : 1900 + len(drawing.grey), 800 : 800 + drawing.grey.shape[1]] = drawing.grey
    page[200:204, 300:304] = 0
    assert_same_line(page, [path + np.array([800, 1900]) for path in drawing.paths], within=6)


@pytest.mark.parametrize("pen", [3, 6, 14])
def test_pen_width(pen):
    assert pen_width(render(loops(), 2, pen).grey < 140) == pytest.approx(pen, rel=0.12)


def blank_pages():
    random = np.random.default_rng(0)
    white = np.full((200, 500), 255, np.uint8)
    ruled = white.copy()
    ruled[150:152, 40:460] = 0
    yield from (white, 0 * white, white[:1, :1], white[:1], ruled)
    yield random.normal(200, 12, white.shape).clip(0, 255).astype(np.uint8)
    yield (white * np.linspace(0.4, 1, 500)).astype(np.uint8)
    yield np.where(random.random(white.shape) < 0.003, 0, white)
    desk = Image.new("L", (900, 400), 50)
    ImageDraw.Draw(desk).polygon([(30, 50), (860, 30), (870, 360), (45, 380)], 230)
    yield np.asarray(Image.open(saved(io.BytesIO(), desk, format="JPEG")))
    yield np.zeros((200, 500, 4), np.uint8)


@pytest.mark.parametrize("page", list(blank_pages()))
def test_a_blank_page_is_refused(tmp_path, page):
    with pytest.raises(InputError, match=r"page\.png: no writing found"):
        scan.trace(saved(tmp_path / "page.png", page))


def test_a_page_full_of_writing_is_refused(tmp_path):
    with pytest.raises(InputError, match="crop the image"):
        scan.trace(saved(tmp_path / "page.png", np.tile(render(loops(8), 0.5, 3).grey, (12, 4))))


@pytest.mark.parametrize("size", [(7000, 6000), (30_000, 10), (100_000, 100_000)])
def test_a_large_image_is_refused_from_its_header(tmp_path, size):
    data = bytearray(saved(tmp_path / "big.png", GREY).read_bytes())
    data[16:24] = struct.pack(">II", *size)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    (tmp_path / "big.png").write_bytes(data)
    with pytest.raises(InputError, match="too large: the limits are 40 megapixels"):
        load(tmp_path / "big.png")


@pytest.mark.parametrize("content", [b"", b"BMW is a word\n", b'{"strokes": []}', b"%PDF-1.7"])
def test_other_files_are_refused(tmp_path, content):
    (tmp_path / "scan.png").write_bytes(content)
    assert not scan.is_image(tmp_path / "scan.png")
    with pytest.raises(InputError, match="not a PNG, JPEG or TIFF image"):
        load(tmp_path / "scan.png")


def test_a_missing_file_and_a_folder(tmp_path):
    for path, cause in ((tmp_path / "none.png", "No such file"), (tmp_path, "Is a directory")):
        assert not scan.is_image(path)
        with pytest.raises(InputError, match=cause):
            load(path)


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF"])
def test_damage_is_read_through_or_named(tmp_path, kind):
    whole = saved(io.BytesIO(), GREY[:60, :80], format=kind).getvalue()
    path, random = tmp_path / "scan", np.random.default_rng(0)
    path.write_bytes(whole[: len(whole) // 2])
    with pytest.raises(InputError, match="damaged"):
        load(path)
    for _ in range(100):
        data = np.frombuffer(whole, np.uint8).copy()
        data[random.integers(0, 200, 3)] = random.integers(0, 256, 3)
        path.write_bytes(data)
        try:
            assert load(path).dtype == np.uint8
        except InputError as error:
            assert str(error).startswith(str(path))
