"""Reads a width from a size as people write it, such as 1,200 x 600 cm, 5 ft 6 in, or 4 m²."""

import math
import re
import unicodedata
from contextlib import suppress
from itertools import product
from typing import NamedTuple

#: For each unit, its length in meters and the pattern of its spellings.
_UNITS = {
    "mm": (0.001, r"millim[eè]t(?:er|re|ro)s?|mm|мм"),
    "cm": (0.01, r"[cz]entim[eè]t(?:er|re|ro)s?|cms?|см"),
    "dm": (0.1, r"de[cz]im[eè]t(?:er|re|ro)s?|dm"),
    "km": (1000.0, r"kilom[eè]t(?:er|re|ro)s?|km|км"),
    "m": (1.0, r"m[eè]t(?:er|re|ro)s?|m|м"),
    "in": (0.0254, r"""inch(?:es)?|in(?! (?!x|by|sq)[a-z])|"|''"""),  # not "2048 in PNG"
    "ft": (0.3048, r"f(?:oo|ee)t|ft|'"),
    "yd": (0.9144, r"yards?|yds?"),
}
_MAX_SIDE_RATIO = 30  # a reading whose sides differ more has misread a separator; chosen by eye
_WIDTH_RANGE = (0.005, 2000)  # meters, from a swatch of cloth to an aerial scan

_PLAIN_SIGNS = str.maketrans("’‘′”“″⁄×✕*х٫–−", "'" * 3 + '"' * 3 + "/xxxx.--", "٬")  # noqa: RUF001
_UNIT = rf"(?:{'|'.join(spellings for _, spellings in _UNITS.values())})(?![^\W\dx_²])"
_NUMBER = r"(?:\d+[ -])?\d+/\d+|(?:\d{1,3}(?:[ ']\d{3})+(?!\d)|\d+|(?=\.\d))(?:[.,]\d+)*"
_TERM = re.compile(rf"({_NUMBER}) ?({_UNIT})?")
#: A side is a number and perhaps a unit, which a smaller part may follow, as in "5 ft 6 in".
_SIDE = rf"(?:{_NUMBER})(?: ?{_UNIT}\.?(?:[ -]?(?:{_NUMBER}) ?{_UNIT}\.?)?)?"
_SIZE = re.compile(
    rf"(?<![\w.,/'-])(?>({_SIDE})(?: ?(?:x|by) ?({_SIDE}))?(?: ?(?:x|by) ?({_SIDE}))?)(²)?(?![\w/])"
)
_AXIS = re.compile(r"\(?(?<![^\W\d])(?:(h|height|high|tall)|w|width|wide)\b\)? ?[:=]?")
_REWRITES = (
    (r"\b(?:ca|approx)\.", " "),
    (r"(?<![a-z])qm\b", "m²"),
    (rf"(?<![a-z])(?:square|sq\.?) ?({_UNIT})", r"\1²"),
    (rf"(?<![a-z])({_UNIT})\.?(?:\^?2(?!\d| ?{_UNIT})| squared)", r"\1²"),
    (rf"(\d ?m)(\d\d)(?!\d| ?{_UNIT})", r"\1 \2 cm"),  # 1m20
    (rf"(\d ?(?:'|ft)[ -]?\d\d?)(?![\d.,/]| \d| ?{_UNIT})", r"\1 in"),  # 5'6
    (r"\s+", " "),
)


class Width(NamedTuple):
    is_from_area: bool  # Such a width is only as right as the image's proportions.
    meters: float


class _Reading(NamedTuple):
    value: float
    is_customary: bool


def read_width(text: str, aspect: float, bare_unit: str | None = None) -> Width | None:
    """Return the width that a size gives, or None if there is none or it is ambiguous.

    `aspect` is width over height, to find the width of an area. `bare_unit` applies if the text is
    nothing but numbers.
    """
    text = _normalized(text)
    axes = list(_AXIS.finditer(text))
    text = " ".join(_AXIS.sub(" ", text).split())
    widths: list[Width] = []
    for size in _SIZE.finditer(text):
        given = [_TERM.findall(side) for side in size.groups()[:3] if side]
        units = [_unit(terms[-1][1]) for terms in given if terms[-1][1]]
        if unit := units[-1] if units else bare_unit if size[0] == text else None:
            is_area = bool(size[4]) and len(given) == 1  # "2 x 2 m²" gives sides
            widths += _widths(given[:2], unit, aspect if is_area else None)
    if axes and axes[0][1]:  # The height comes first.
        return widths[1] if len(widths) == 2 else None
    return min(widths, key=lambda width: width.is_from_area, default=None)


def is_unit(word: str) -> bool:
    return bool(re.fullmatch(rf"{_UNIT}2?", word))


def _normalized(text: str) -> str:
    text = re.sub("[¼-¾⅐-⅞]", r" \g<0>", text.lower().replace("″", '"').replace("´", "'"))  # noqa: RUF001
    text = " ".join(unicodedata.normalize("NFKC", text).translate(_PLAIN_SIGNS).split())
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return text


def _unit(word: str) -> str:
    return next(unit for unit, (_, spellings) in _UNITS.items() if re.fullmatch(spellings, word))


def _widths(sides: list[list[tuple[str, str]]], unit: str, aspect: float | None) -> list[Width]:
    """Return the sides' lengths by the one plausible reading, or else by the one customary one."""
    low, high = _WIDTH_RANGE
    options = []
    for readings in product(*(_lengths(terms, unit) for terms in sides)):
        meters = [reading.value for reading in readings]
        if aspect:
            meters = [math.sqrt(meters[0] * _UNITS[unit][0] * aspect)]
        if low <= meters[0] <= high:
            is_even = max(meters) <= min(meters) * _MAX_SIDE_RATIO
            options.append(((is_even, sum(reading.is_customary for reading in readings)), meters))
    best = [meters for rank, meters in options if rank == max(options)[0]]
    return [Width(bool(aspect), meters) for meters in best[0]] if len(best) == 1 else []


def _lengths(terms: list[tuple[str, str]], shared_unit: str) -> list[_Reading]:
    """Return each length in meters that a side may mean."""
    parts = []
    for number, word in terms:
        unit = _unit(word) if word else shared_unit
        scale = _UNITS[unit][0]
        parts.append([_Reading(value * scale, usual) for value, usual in _numbers(number, unit)])
    if len(terms) == 2 and _UNITS[_unit(terms[0][1])][0] <= _UNITS[_unit(terms[1][1])][0]:
        return []  # two lengths with nothing between them
    return [
        _Reading(sum(part.value for part in chosen), all(part.is_customary for part in chosen))
        for chosen in product(*parts)
    ]


def _numbers(number: str, unit: str) -> list[_Reading]:
    """Return each value that a number may have. "1,200" and "1.200" have two."""
    if fraction := re.fullmatch(r"(?:(\d+)[ -])?(\d+)/(\d+)", number):
        ones, above, below = (float(part or 0) for part in fraction.groups())
        return [_Reading(ones + above / below, True)] if above < below else []
    readings: dict[float, bool] = {}
    for point, group in (".,", ",."):
        whole, _, decimals = re.sub("[ ']", "", number).partition(point)
        is_grouped = re.fullmatch(rf"(?!0)\d{{1,3}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}}", whole)
        if group in whole and not is_grouped:
            continue
        # Nobody measures to a thousandth of a centimeter. "1,200 m" is customary both ways.
        if unit in ("mm", "cm"):
            is_customary = bool(is_grouped)
        else:
            is_customary = point == "." or (unit in ("m", "km") and not is_grouped)
        with suppress(ValueError):
            value = float(f"{whole.replace(group, '')}.{decimals}")
            readings.setdefault(value, is_customary)
    return [_Reading(*reading) for reading in readings.items()]
