"""Reads a set's size in the world from a JSON or text file beside its maps."""

import codecs
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePosixPath
from typing import NamedTuple

from ..core.errors import InputError, printable
from .files.listing import SourceFile, list_levels
from .lengths import Width, is_unit, read_width
from .naming.found import FoundSet

#: Keys that hold a width, with the unit of a bare number, as Megascans and ambientCG write them.
_BARE_UNITS = {"scanarea": "m", "physicalsize": "m", "dimensionx": "cm"}
_LISTED_UNIT = "mm"  # of Poly Haven's "dimensions", which are numbers in JSON
_KEY = re.compile(
    r"(?:physical|scan|real|realworld|world|texture|tile)?(?:size|dimensions?|area|width)|dimensionx"
)
_LINE = re.compile(r"([^:=\t：]+)[:=\t：](.*)")  # noqa: RUF001
_COUNT = r"(?:256|512|\d{4,})"
#: It matches a value that counts pixels or bytes, or that says that the size is unknown.
_NO_LENGTH = re.compile(
    rf"(?!.*(?:met(?:er|re)|inch|f(?:ee|oo)t))\D*|[0.,x ]*|{_COUNT}(?:\s*[x×*]\s*{_COUNT})*"
    r"|.*\d\s*(?:px|pixels?|k|[kmg]i?b|bytes)\b.*",
    re.IGNORECASE,
)
_GENERIC_NAMES = ("info", "metadata", "meta", "asset", "readme")  # apply to any set in their folder
_SUFFIXES = (".json", ".txt")
_PIXEL_COUNTS = tuple(2**power for power in range(8, 15))
_MAX_BYTES = 1 << 20  # far more than any library's side file
_MAX_VALUE_LETTERS = 120  # far more than any size takes


class _Entry(NamedTuple):
    key: str
    text: str
    bare_unit: str | None


def real_width(found: FoundSet) -> float | None:
    """Return the width in meters, or None."""
    return _search(found)[0]


def size_notes(found: FoundSet) -> list[str]:
    """Return a note if a side file states a size, and none could be read."""
    width, unread = _search(found)
    remedy = "Write it like 120 x 60 cm, or set Size yourself."
    if width or not unread:
        return []
    return [printable(f"Could not read the real size in {unread[0]}. {remedy}")]


def _search(found: FoundSet) -> tuple[float | None, list[str]]:
    """Return the width from the first file that has one, and the sizes that could not be read."""
    unread = []
    for file in _side_files(found):
        widths: list[Width] = []
        with suppress(InputError):
            for key, text, bare_unit in _sizes_in(file):
                if width := read_width(text, found.size[0] / found.size[1], bare_unit):
                    widths.append(width)
                elif not _NO_LENGTH.fullmatch(text) or (bare_unit and re.search("[1-9]", text)):
                    unread.append(f"{file.name} ({key}: {text})")
        if widths:
            return min(widths, key=lambda width: width.is_from_area).meters, unread
    return None, unread


def _side_files(found: FoundSet) -> list[SourceFile]:
    """Return the JSON and text files beside the maps that have the set's name or a generic one."""
    first = next(iter(found.maps.values())).file
    beside: list[SourceFile] = []
    with suppress(InputError, OSError):
        if first.entry:
            files = (file for level in list_levels(first.path) for file in level)
            beside = [file for file in files if file.folders == first.folders]
        elif first.on_disk:
            paths = (p for p in first.path.parent.iterdir() if p.name.lower().endswith(_SUFFIXES))
            beside = [SourceFile(path) for path in sorted(paths)]
    maps = [_words(choice.file.name) for choice in found.maps.values()]
    names = ((file, PurePosixPath(file.name.lower())) for file in beside)
    stems = {file: name.stem for file, name in names if name.suffix in _SUFFIXES}
    named = [file for file, stem in stems.items() if all(_is_about(stem, name) for name in maps)]
    return named + [file for file, stem in stems.items() if stem in _GENERIC_NAMES]


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.lower())


def _is_about(stem: str, map_words: list[str]) -> bool:
    """Compare word by word, so that Bricks1.json does not apply to Bricks10."""
    words = [word for word in _words(stem) if word not in _GENERIC_NAMES]
    return bool(words) and map_words[: len(words)] == words


def _text_of(file: SourceFile) -> str:
    """Decode a file as Notepad may have saved it."""
    with file.open() as stream:
        data = stream.read(_MAX_BYTES)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _sizes_in(file: SourceFile) -> Iterator[_Entry]:
    text = _text_of(file)
    if file.name.lower().endswith(".json"):
        try:
            pairs = list(_pairs(json.loads(text)))
        except (ValueError, RecursionError):  # edited by hand, perhaps with a comma too many
            loose = re.findall(r'"([^"\n]+)"\s*:\s*(?:"([^"\n]*)"|\[([^]]{,99})]|([\d.]+))', text)
            pairs = [(key, "".join(value).strip(), None) for key, *value in loose]
    else:
        lines = filter(None, map(_LINE.match, map(str.strip, text.splitlines())))
        pairs = [(line[1], line[2], None) for line in lines]
    for key, value, unit in pairs:
        if entry := _entry(key.strip(), value, unit):
            yield entry


def _pairs(data: object) -> Iterator[tuple[str, object, object]]:
    """Yield every nested key, value and unit, including pairs like {"key": ..., "value": ...}."""
    if isinstance(data, dict):
        unit = data.get("unit", data.get("units"))
        yield from ((key, value, unit) for key, value in data.items())
        yield str(data.get("key")), data.get("value"), unit
        data = list(data.values())
    for inner in data if isinstance(data, list) else ():
        yield from _pairs(inner)


def _entry(key: str, value: object, unit: object) -> _Entry | None:
    """Return a size as text, or None if this is none. The key may hold the unit: "Size (cm)"."""
    words = _words(key.replace("²", "2"))
    if words and is_unit(words[-1]):
        unit = words.pop()
        words = words[:-1] if words[-1:] == ["in"] else words
    if not _KEY.fullmatch(name := "".join(words)):
        return None
    if isinstance(value, dict):
        unit = value.get("unit", value.get("units", unit))
        value = next((value[side] for side in ("width", "x", "value") if side in value), None)
    sides = value[:2] if isinstance(value, list) else [value]
    if not sides or not all(type(side) in (int, float, str) for side in sides):
        return None
    # A JSON number is not ambiguous, so it is written in a way that cannot be taken for thousands.
    parts = (
        f"{side:.6f}".removesuffix(".000000") if type(side) is float else side for side in sides
    )
    text = " x ".join(map(str, parts)).strip(" \t*_:=")[:_MAX_VALUE_LETTERS]
    if isinstance(unit, str) and text[-1:].isdigit():
        text = f"{text} {unit}"
    is_listed = name == "dimensions" and not isinstance(sides[0], str)
    if is_listed and sides[0] not in _PIXEL_COUNTS:
        return _Entry(key, text, _LISTED_UNIT)
    return _Entry(key, text, _BARE_UNITS.get(name))
