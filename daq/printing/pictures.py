"""Draw a picture as a viewer shows it: upright, on white, in sRGB, and with all of its pages."""

import io
import math
import re
from collections.abc import Iterator
from contextlib import suppress

from PIL import ExifTags, Image, ImageCms, ImageSequence, TiffImagePlugin

from daq.base.errors import TooLargeError
from daq.base.text import Message, say

SIDE_PIXELS = 2000
MAX_PIXELS, MAX_JPEG_PIXELS = 80_000_000, 210_000_000  # a JPEG is decoded at a smaller size
Image.MAX_IMAGE_PIXELS = MAX_JPEG_PIXELS

_SIGNATURES = {
    "jpeg": rb"\xff\xd8\xff",
    "png": rb"\x89PNG",
    "webp": rb"RIFF.{4}WEBP",
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "bmp": rb"BM.{12}[\x0c-\x7c]\0\0\0",
    "gif": rb"GIF8[79]a",
    "avif": rb".{4}ftyp(.{4}){0,5}avi[fs]",
    "heic": rb".{4}ftyp(he[iv][cxms]|m[is]f1)",
}
_TURNS = dict(enumerate(map(Image.Transpose, (0, 3, 1, 5, 4, 6, 2)), 2))  # by EXIF's orientation
_PAGE_SHAPE = 1.32  # the height of the room on a report's page, over its width
_OVERLAP = 0.04  # of a page, so that a line of text at a cut is whole on one side


def find_media_type(content: bytes) -> str | None:
    """Tell a picture's kind from its first bytes."""
    kinds = (kind for kind, start in _SIGNATURES.items() if re.match(start, content, re.DOTALL))
    return next((f"image/{kind}" for kind in kinds), None)


def draw_picture(content: bytes, place: str, notes: list[Message]) -> Iterator[Image.Image]:
    """Yield each page, and add to `notes` what they do not show.

    A JPEG's further frames are previews or maps of depth and brightness, and need no note.
    """
    kind = str(find_media_type(content)).removeprefix("image/")
    if kind == "heic":
        import pi_heif

        pi_heif.register_heif_opener()
    try:
        file = Image.open(io.BytesIO(content), formats=["HEIF" if kind == "heic" else kind])
    except Image.DecompressionBombError as error:
        raise _make_size_error(MAX_JPEG_PIXELS if kind == "jpeg" else MAX_PIXELS, place) from error
    with file:
        if kind not in ("tiff", "heic", "jpeg") and getattr(file, "is_animated", False):
            notes.append(say("issuing.unprinted_frames"))
        for frame in ImageSequence.Iterator(file) if kind in ("tiff", "heic") else [file]:
            if frame.width * frame.height > (
                most := MAX_JPEG_PIXELS if kind == "jpeg" else MAX_PIXELS
            ):
                raise _make_size_error(most, place)
            is_thumbnail = _get_tag(frame, ExifTags.Base.NewSubfileType, 0) & 1
            if not (is_thumbnail and frame.tell()):
                yield _draw_frame(frame)


def is_long(width: float, height: float) -> bool:
    """Tell whether a sheet is too long, or too wide, to be read on one page."""
    return height > 3 * width or width > 4 * height


def cut_long(sheet: Image.Image) -> Iterator[Image.Image]:
    """Cut a long screenshot or a panorama into pages of one size, which overlap a little."""
    short, long = sorted(sheet.size)
    length = max(round(short * _PAGE_SHAPE), 1000)
    if not is_long(*sheet.size) or long <= SIDE_PIXELS:
        yield sheet
        return
    cuts = math.ceil((long - length) / (length * (1 - _OVERLAP)))
    for at in (round((long - length) * each / cuts) for each in range(cuts + 1)):
        is_tall = long == sheet.height
        yield sheet.crop((0, at, short, at + length) if is_tall else (at, 0, at + length, short))


def encode_page(page: Image.Image) -> bytes:
    """Give a page as a JPEG. Colour is kept at full detail, for the thin red lines of a seal."""
    page.thumbnail((SIDE_PIXELS, SIDE_PIXELS), Image.Resampling.LANCZOS)
    page.info.clear()
    page.save(file := io.BytesIO(), "JPEG", quality=85, subsampling=0)
    return file.getvalue()


def _make_size_error(most: int, place: str) -> TooLargeError:
    return TooLargeError(say("issuing.too_many_pixels", most=most // 10**6), place)


def _get_tag(frame: Image.Image, tag: int, default: int) -> int:
    value = frame.tag_v2.get(tag) if isinstance(frame, TiffImagePlugin.TiffImageFile) else None
    return default if value is None else int(value[0] if isinstance(value, tuple) else value)


def _draw_frame(frame: Image.Image) -> Image.Image:
    frame.draft(None, (SIDE_PIXELS * 3 // 4,) * 2)
    frame.load()  # this turns a TIFF or a HEIC upright, and drops its orientation
    sheet = _reduce_depth(frame) if frame.mode[0] in "IF" else frame
    alpha = sheet.convert("RGBA").getchannel("A") if sheet.has_transparency_data else None
    sheet = _convert_colours(sheet, frame.info.get("icc_profile"))
    if alpha:
        sheet = Image.composite(sheet, Image.new("RGB", sheet.size, "white"), alpha)
    across, down = map(float, frame.info.get("dpi", (1, 1)))
    if frame.format == "TIFF" and down > 0 and 1.2 < across / down < 5:  # a fax's pixels are tall
        sheet = sheet.resize((sheet.width, round(sheet.height * across / down)))
    with suppress(Exception):  # a viewer shows a picture whose EXIF is damaged, or absent
        sheet = sheet.transpose(_TURNS[frame.getexif()[ExifTags.Base.Orientation]])
    return sheet


def _reduce_depth(frame: Image.Image) -> Image.Image:
    """Scale grey of more than 8 bits to 8. Pillow would clip it, which turns a scan white."""
    import numpy as np

    levels = np.asarray(frame)
    if frame.mode.startswith("I;16"):
        white = 2.0 ** _get_tag(frame, ExifTags.Base.BitsPerSample, 16) - 1
    else:  # such a file does not say what white is
        levels = levels.view(np.uint32) if _get_tag(frame, 339, 1) == 1 else np.nan_to_num(levels)
        white = max(float(levels.max()), 1)
    grey = (levels.astype(np.float32) * (255 / white) + 0.5).clip(0, 255).astype(np.uint8)
    if _get_tag(frame, ExifTags.Base.PhotometricInterpretation, 1) == 0:  # white is zero
        grey = 255 - grey
    if "transparency" in frame.info:
        grey[levels == frame.info["transparency"]] = 255
    return Image.fromarray(grey)


def _convert_colours(sheet: Image.Image, profile: bytes | None) -> Image.Image:
    """Convert to sRGB by the picture's own profile, or plainly if it has none that fits."""
    if profile:
        with suppress(ImageCms.PyCMSError, OSError):
            base = sheet if sheet.mode in ("CMYK", "L", "RGB") else sheet.convert("RGB")
            own, srgb = (
                ImageCms.ImageCmsProfile(io.BytesIO(profile)),
                ImageCms.createProfile("sRGB"),
            )
            return ImageCms.profileToProfile(base, own, srgb, outputMode="RGB") or base
    return sheet.convert("RGB")
