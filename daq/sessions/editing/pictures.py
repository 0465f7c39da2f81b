"""Check a file that is to be attached, and make a photograph fit to keep."""

import io
import warnings
from pathlib import PurePath

from PIL import ExifTags, Image, ImageOps

from daq.appraisal.documents import MAX_FILE_BYTES, MediaType
from daq.base.errors import InputError, TooLargeError
from daq.base.text import say

MAX_SIDE_PIXELS = 2000
MAX_PAGES = 60
_MAX_PIXELS = {"JPEG": 170e6, "PNG": 40e6, "WEBP": 40e6}  # a JPEG is decoded at a smaller size
_KEPT_AS_IT_IS_BYTES = 1_500_000
_FORMATS = {".jpg": "JPEG", ".jpeg": "JPEG", ".png": "PNG", ".webp": "WEBP", ".pdf": "PDF"}


def prepare_file(content: bytes, filename: str) -> tuple[bytes, MediaType]:
    """Give a file as it is to be kept. Its content must be what its name's ending says."""
    place, ending = filename or "body", PurePath(filename).suffix.lower()
    if len(content) > MAX_FILE_BYTES:
        raise TooLargeError(say("input.too_large", limit_mb=MAX_FILE_BYTES / 2**20), place)
    if ending and ending not in _FORMATS:
        raise InputError(say("issuing.file_kind"), place)
    claimed = [_FORMATS[ending]] if ending else list(_MAX_PIXELS)
    if content.startswith(b"%PDF-") and ending in ("", ".pdf"):
        count_pages(content, place)
        return content, "application/pdf"
    try:
        with warnings.catch_warnings(action="ignore"):  # of sizes and EXIF, which are checked here
            return _prepare_picture(content, claimed, place)
    except (OSError, ValueError, SyntaxError, KeyError, Image.DecompressionBombError) as error:
        raise InputError(say("issuing.file_not_as_named"), place) from error


def count_pages(document: bytes, place: str) -> int:
    """Count a PDF's pages. Refuse one that is damaged, locked or too long to print."""
    from pyhanko.pdf_utils.reader import PdfFileReader  # slow to import

    try:
        reader = PdfFileReader(io.BytesIO(document), strict=False)
        count = 0 if reader.encrypted else int(reader.root["/Pages"]["/Count"])
    except Exception as error:  # the parser fails in many ways on a damaged file
        raise InputError(say("issuing.file_not_as_named"), place) from error
    if count < 1:
        raise InputError(say("issuing.file_locked"), place)
    if count > MAX_PAGES:
        raise TooLargeError(say("issuing.file_too_long", most=MAX_PAGES), place)
    return count


def shrink_picture(picture: Image.Image, side_pixels: int) -> bytes:
    """Give a picture as a JPEG that is upright, on white, and no larger than `side_pixels`."""
    picture.draft("RGB", (side_pixels // 2, side_pixels // 2))
    small = ImageOps.exif_transpose(picture)
    small.thumbnail((side_pixels, side_pixels))
    if small.has_transparency_data:
        small = Image.alpha_composite(Image.new("RGBA", small.size, "white"), small.convert("RGBA"))
    file = io.BytesIO()
    small.convert("RGB").save(file, "JPEG", quality=85)
    return file.getvalue()


def _prepare_picture(content: bytes, formats: list[str], place: str) -> tuple[bytes, MediaType]:
    with Image.open(io.BytesIO(content), formats=formats) as picture:
        kind = "JPEG" if picture.format == "MPO" else str(picture.format)  # as many phones write
        if picture.width * picture.height > _MAX_PIXELS[kind]:
            raise TooLargeError(say("issuing.too_many_pixels"), place)
        is_small = max(picture.size) <= MAX_SIDE_PIXELS and len(content) <= _KEPT_AS_IT_IS_BYTES
        is_upright = picture.getexif().get(ExifTags.Base.Orientation, 1) == 1
        if is_small and is_upright and kind != "WEBP":
            picture.load()
            return content, "image/png" if kind == "PNG" else "image/jpeg"
        picture.draft("RGB", (MAX_SIDE_PIXELS * 3 // 4,) * 2)
        return shrink_picture(picture, MAX_SIDE_PIXELS), "image/jpeg"
