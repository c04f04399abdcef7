"""Detects an image file's format from its contents, and reads its header without decoding it."""

import re
from collections.abc import Callable

from ...core.errors import InputError
from ...core.limits import MAX_FILE_BYTES, check_size
from . import bitmaps, boxes, dds, exr, jpeg, png, tiff, webp
from .listing import SourceFile
from .reader import MALFORMED, Header, Reader, Unreadable
from .tiff import CAMERA_RAW

#: Working files, caches and engines' copies, which are mostly beside a plainer file of the map.
SECOND_CHOICE_SUFFIXES = (
    *(".psd", ".psb", ".dds", ".tx", ".jp2", ".j2k", ".j2c", ".jpf", ".avif"),
    *(".sgi", ".rgb", ".rgba", ".bw", ".dpx", ".cin"),
)
SUFFIXES = (
    *(".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".tif", ".tiff"),
    *(".tga", ".webp", ".bmp", ".hdr", ".exr", *SECOND_CHOICE_SUFFIXES),
)
FORMATS = "PNG, JPEG, TIFF or EXR"

#: Images that Blender does not read: what each is, its suffixes, and its signature.
_UNSUPPORTED = (
    (
        CAMERA_RAW,
        "3fr arw cr2 cr3 crw dcr dng erf iiq kdc mos mrw nef nrw orf pef raf rw2 rwl sr2 srw x3f",
        rb"II\*\0....CR|....ftypcrx |II(RO|RS|U\0)|MMOR|FUJIFILM|FOVb|\0MRM|II....HEAPCCDR",
    ),
    ("a HEIC image", "heic heif hif", rb"....ftyp(he[iv][cxms]|m[is]f1)(?!.*avi[fs])"),
    ("a JPEG XL image", "jxl", rb"\xff\x0a|....JXL "),
    ("a GIF image", "gif", rb"GIF8[79]a"),
    ("a KTX texture", "ktx ktx2", rb"\xabKTX "),
    ("a GIMP file", "xcf", rb"gimp xcf"),
)
_PARSERS: tuple[tuple[bytes, Callable[[Reader], Header]], ...] = (
    (rb"\x89PNG", png.header),
    (rb"\xff\xd8\xff", jpeg.header),
    (rb"II[*+]\0|MM\0[*+]", tiff.header),
    (rb"RIFF....WEBP", webp.header),
    (rb"v/1\x01", exr.header),
    (rb"DDS \|", dds.header),
    (rb"....jP  |\xff\x4f\xff\x51", boxes.jpeg_2000),
    (rb"....ftyp.*avi[fs]", boxes.avif),
    (rb"BM....\0\0\0\0", bitmaps.bmp),
    (rb"#\?(RADIANCE|RGBE)", bitmaps.hdr),
    (rb"8BPS", bitmaps.psd),
    (rb"\x01\xda[\0\1][\1\2]", bitmaps.sgi),
    (rb"SDPX|XPDS", bitmaps.dpx),
    (rb"\x80\x2a\x5f\xd7|\xd7\x5f\x2a\x80", bitmaps.cineon),
)
#: Each returns the bytes for Blender to decode, and raises one of MALFORMED at damage.
_PREPARERS = {
    **{"png": png.prepared, "jpg": jpeg.prepared, "tif": tiff.prepared, "webp": webp.prepared},
    **{"exr": exr.prepared, "dds": dds.prepared, "sgi": bitmaps.sgi_prepared},
}
_SIGNATURE_BYTES = 48  # enough for every signature above


def _truncated(file: SourceFile) -> InputError:
    return InputError(f"{file} is truncated or damaged. Download or export it again.")


def cannot_read(kind: str) -> str:
    """Return the cause and the remedy, as text that follows "The file is"."""
    verb = "Develop it in a photo editor, and export" if kind == CAMERA_RAW else "Export"
    return f"{kind}, which this Blender cannot read. {verb} it as a plain {FORMATS} image"


def unsupported_kind(name: str) -> str | None:
    """Describe a file whose suffix is that of an image which Blender does not read."""
    suffix = name.lower().rpartition(".")[2] if "." in name else ""
    return next((kind for kind, suffixes, _ in _UNSUPPORTED if suffix in suffixes.split()), None)


def read_header(file: SourceFile) -> Header:
    with file.open() as stream:
        try:
            header = _parser(file, stream.read(_SIGNATURE_BYTES))(Reader(stream))
        except Unreadable as error:
            raise InputError(f"{file} is {cannot_read(str(error))}.") from error
        except MALFORMED as error:
            raise _truncated(file) from error
    if min(header.width, header.height) < 1:
        raise _truncated(file)
    return header


def _parser(file: SourceFile, start: bytes) -> Callable[[Reader], Header]:
    if not start:
        raise InputError(f"{file} is empty. Download or export it again.")
    if file.name.lower().endswith(".tga") and start[1:3] in bitmaps.TGA_KINDS:
        return bitmaps.tga
    for kind, _, signature in _UNSUPPORTED:
        if re.match(signature, start, re.DOTALL):
            raise Unreadable(kind)
    parse = next((parse for magic, parse in _PARSERS if re.match(magic, start, re.DOTALL)), None)
    if parse in (None, tiff.header) and (named := unsupported_kind(file.name)):
        raise Unreadable(named)
    if parse is None:
        remedy = f"Give a {FORMATS} file."
        if start.startswith(b"version https://"):
            remedy = "It is a Git LFS pointer: fetch the file with git lfs pull."
        raise InputError(f"{file} is not an image in a format that can be read. {remedy}")
    return parse


def checked_header(file: SourceFile) -> Header:
    header = read_header(file)
    check_size(str(file), *header.size)
    if file.byte_count() > MAX_FILE_BYTES:
        raise InputError(
            f"{file} is larger than the limit of 2 GB a file. Save it compressed, or smaller."
        )
    return header


def decodable(file: SourceFile, header: Header, data: bytes) -> bytes:
    """Return bytes that Blender can decode. Raise for a truncated file, which it would pad."""
    if len(data) < header.min_bytes:
        raise _truncated(file)
    try:
        return _PREPARERS[header.format](data, header) if header.format in _PREPARERS else data
    except MALFORMED as error:
        raise _truncated(file) from error
