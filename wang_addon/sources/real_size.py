"""Reads a set's size in the world from a JSON or text file beside its maps."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePosixPath

from ..core.errors import InputError
from .files.listing import SourceFile, list_levels
from .naming.found import FoundSet

_METERS = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, "ft": 0.3048}
_SPELLED = {
    "mm": "millimet(?:er|re)s?",
    "cm": "centimet(?:er|re)s?",
    "in": "inch(?:es)?",
    "ft": "f(?:oo|ee)t",
}
#: Keys that hold a width, in lower case, with what a bare number is measured in.
_KEYS = {"scanarea": "m", "physicalsize": "m", "dimensionx": "cm", "dimensions": "mm"}
#: Keys that as often hold pixels. As text, they count only with a symbol such as "cm".
_AMBIGUOUS_KEYS = (
    *("dimensions", "size", "area"),
    *("physicaldimensions", "physicalarea", "scansize", "scandimensions"),
)
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_SYMBOL = rf"(?:({'|'.join(_METERS)})(?:eters?|etres?)?(?![a-wyz]))?"
_WIDTH = re.compile(rf"{_NUMBER}\s*{_SYMBOL}(?:\s*[x×]\s*{_NUMBER}\s*{_SYMBOL})?", re.I)
_LINE = re.compile(r"^\W*((?:physical |scan )?(?:size|dimensions|area))\s*[:=](.*)", re.I | re.M)
_GENERIC_NAMES = ("info", "metadata", "meta", "asset", "readme")  # apply to any set in their folder
_PIXEL_COUNTS = tuple(2**power for power in range(8, 15))
_MAX_BYTES = 1 << 20  # far more than any library's side file
_WIDTH_RANGE = (0.005, 2000)  # meters, from a swatch of cloth to an aerial scan


def real_width(found: FoundSet) -> float | None:
    """Return the width in meters, or None. A side file that cannot be read is ignored."""
    low, high = _WIDTH_RANGE
    for file in _side_files(found):
        with suppress(InputError, ValueError, RecursionError), file.open() as stream:
            text = stream.read(_MAX_BYTES).decode("utf-8-sig", "replace")
            if file.name.lower().endswith(".json"):
                entries = list(_entries(json.loads(text)))
            else:
                entries = [(key.replace(" ", ""), value) for key, value in _LINE.findall(text)]
            for key, value in entries:
                if (width := _width(key.lower(), value)) and low <= width <= high:
                    return width
    return None


def _side_files(found: FoundSet) -> list[SourceFile]:
    """Return the JSON and text files beside the maps that have the set's name or a generic one."""
    first = next(iter(found.maps.values())).file
    beside: list[SourceFile] = []
    with suppress(InputError, OSError):
        if first.entry:
            files = (file for level in list_levels(first.path) for file in level)
            beside = [file for file in files if file.folders == first.folders]
        elif first.on_disk:
            beside = [SourceFile(path) for path in sorted(first.path.parent.iterdir())]
    maps = [_words(choice.file.name) for choice in found.maps.values()]
    names = ((file, PurePosixPath(file.name.lower())) for file in beside)
    stems = {file: name.stem for file, name in names if name.suffix in (".json", ".txt")}
    named = [file for file, stem in stems.items() if all(_is_about(stem, name) for name in maps)]
    return named + [file for file, stem in stems.items() if stem in _GENERIC_NAMES]


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.lower())


def _is_about(stem: str, map_words: list[str]) -> bool:
    """Compare word by word, so that Bricks1.json does not apply to Bricks10."""
    words = [word for word in _words(stem) if word not in _GENERIC_NAMES]
    return bool(words) and map_words[: len(words)] == words


def _entries(data: object) -> Iterator[tuple[str, object]]:
    """Yield every nested key and value, including pairs like {"key": ..., "value": ...}."""
    if isinstance(data, dict):
        yield from data.items()
        yield str(data.get("key")), data.get("value")
        data = list(data.values())
    for inner in data if isinstance(data, list) else ():
        yield from _entries(inner)


def _width(key: str, value: object) -> float | None:
    if isinstance(value, str) and key in (*_KEYS, *_AMBIGUOUS_KEYS):
        for short, spelled in _SPELLED.items():
            value = re.sub(spelled, short, value, flags=re.IGNORECASE)
        if not (match := _WIDTH.search(value)):
            return None
        is_bare = key not in _AMBIGUOUS_KEYS and not value[match.end() :][:1].isalpha()
        symbol = match[2] or match[4] or (_KEYS[key] if is_bare else None)
        return float(match[1].replace(",", ".")) * _METERS[symbol.lower()] if symbol else None
    number = value[0] if isinstance(value, list) and value else value
    if key not in _KEYS or not isinstance(number, int | float):
        return None
    is_pixels = key in _AMBIGUOUS_KEYS and number in _PIXEL_COUNTS
    return None if is_pixels else number * _METERS[_KEYS[key]]
