"""Parses a file's name into its possible readings.

An asset may be called "rough metal", so one name has several readings, each with a map's word and
a stem: what is left of the name. grouping.py picks the readings whose stems agree.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from typing import NamedTuple

from . import vocabulary
from .vocabulary import CONVENTIONS, FORMAT, QUALIFIER, RESOLUTION, WORDS, WORKFLOWS, Meaning

_LONGEST_WORD = max(map(len, WORDS))
_MIN_DISTINCTIVE = 4  # letters; a shorter word also occurs inside other words; chosen by eye
_MAX_PACKED = 4  # maps in one file: one a channel
_LONGEST_TAG = 11  # letters, as in 16384x16384
_COPY_NUMBER = re.compile(r"\s*\(\d+\)$")


@dataclass(frozen=True)
class Reading:
    """A Reading is one way to split a file's name into a map's word and an asset's name."""

    word: str  # empty if the name is read as wordless
    meaning: Meaning
    stem: str  # the asset's name, reduced for comparison
    title: str  # that name as it is written
    tags: tuple[str, ...]  # qualifiers such as "2k" and "lod0"
    convention: str | None = None
    final: bool = True  # none of the asset's name follows the word, as in most libraries
    apart: bool = True  # the word is not run together with the rest
    split: bool = False  # the word could be two, as in metal_rough
    prefix: str = ""  # the title before the word
    suffix: str = ""  # the stem after the word
    variant: str = ""  # a suffix that is no part of the asset's name, as in cloth_col_2
    by_pixels: bool = False  # the meaning was detected from the pixels, and not from the name

    @property
    def roles(self) -> Mapping[str, str | None]:
        return self.meaning.roles

    @property
    def resolution(self) -> str | None:
        return next((tag for tag in self.tags if RESOLUTION.fullmatch(tag)), None)

    @property
    def is_unambiguous(self) -> bool:
        """Return whether the name says what the file is, without help from other files."""
        if not (self.final and self.apart) or len(self.word) == 1:
            return False
        if self.word in vocabulary.AMBIGUOUS_WORDS:
            return self.word in ("rough", "bump", "gloss", "arm", "spec") and bool(self.resolution)
        return True

    def as_variant(self) -> "Reading | None":
        """Return the reading in which the suffix only tells this file from others like it."""
        numbered = self.suffix.isdigit()
        telling = len(self.word) > 1 and (numbered or self.word not in vocabulary.AMBIGUOUS_WORDS)
        if not (self.suffix and telling and (self.prefix or numbered)):
            return None
        stem = self.stem.removesuffix(self.suffix)
        return replace(self, stem=stem, title=self.prefix, suffix="", variant=self.suffix)


class _Asset(NamedTuple):
    stem: str
    title: str
    tags: list[str]


class _Name:
    """A _Name is a name's letters and digits in lower case, with the boundaries of its words."""

    def __init__(self, written: str) -> None:
        self.written = unicodedata.normalize("NFKC", written)
        self.text = ""
        self.positions: list[int] = []
        #: Gaps are at separators and changes of script. Boundaries are also at capitals and digits.
        self.gaps, self.boundaries = {0}, {0}
        before = " "
        for position, letter in enumerate(self.written):
            if not _is_letter(letter):
                self.gaps.add(len(self.text))
            else:
                if _is_boundary(before, letter, self.written[position + 1 : position + 2]):
                    self.boundaries.add(len(self.text))
                if before.isascii() != letter.isascii() and not _is_latin(before + letter):
                    self.gaps.add(len(self.text))
                self.text += letter.casefold()
                self.positions += [position] * len(letter.casefold())
            before = letter
        self.gaps.add(len(self.text))
        self.boundaries |= self.gaps

    def tags_from(self, start: int) -> tuple[list[str], int]:
        """Return the longest run of qualifiers that starts here, and where it ends."""
        best: tuple[list[str], int] = ([], start)
        for end in range(min(len(self.text), start + _LONGEST_TAG), start, -1):
            tag = self.text[start:end]
            inside_number = self.text[end - 1 : end + 1].isdigit() and end not in self.gaps
            two_numbers = any(
                start < gap < end and self.text[gap - 1 : gap + 1].isdigit() for gap in self.gaps
            )
            known = tag in CONVENTIONS or QUALIFIER.fullmatch(tag)
            if known and not inside_number and not two_numbers:
                tags, stop = self.tags_from(end)
                if stop in self.boundaries and stop > best[1]:
                    best = ([tag, *tags], stop)
        return best

    def pieces(self, start: int, end: int) -> list[tuple[int, int]]:
        return list(pairwise(sorted({start, end, *(g for g in self.gaps if start < g < end)})))

    def asset(self, start: int, end: int) -> _Asset:
        """Return part of the name as a stem and a title, with the resolution tags taken out."""
        kept = []
        tags: list[str] = []
        for first, last in self.pieces(start, end):
            word = self.text[first:last]
            if RESOLUTION.fullmatch(word) or (tags and FORMAT.fullmatch(word)):
                tags.append(word)
            else:
                kept.append((first, last))
        if not kept:
            return _Asset("", "", tags)
        title = self.written[self.positions[kept[0][0]] : self.positions[kept[-1][1] - 1] + 1]
        return _Asset("".join(self.text[first:last] for first, last in kept), title, tags)


def _is_letter(letter: str) -> bool:
    return unicodedata.category(letter)[0] in "LNM" or unicodedata.category(letter) == "So"


def _is_latin(letters: str) -> bool:
    return all(letter < "\u0250" for letter in letters)


def _is_boundary(before: str, letter: str, after: str) -> bool:
    starts_word = letter.isupper() and (not before.isupper() or after.islower())
    return starts_word or before.isdigit() != letter.isdigit()


def _name_of(file_name: str) -> _Name:
    return _Name(_COPY_NUMBER.sub("", file_name.rpartition(".")[0] or file_name))


def readings(file_name: str) -> list[Reading]:
    """Return every way to read a name, the likeliest first."""
    name = _name_of(file_name)
    found = [pair for term in _terms(name) for pair in _readings(name, *term)]
    return [reading for _, reading in sorted(found, key=lambda pair: pair[0])]


def _terms(name: _Name) -> Iterator[tuple[int, int, Meaning]]:
    """Yield the span and meaning of each word, and of each run of words for a packed file."""
    spans = [
        (start, end)
        for start, end in combinations(range(len(name.text) + 1), 2)
        if end - start <= _LONGEST_WORD and name.text[start:end] in WORDS
    ]
    yield from ((start, end, WORDS[name.text[start:end]]) for start, end in spans)
    # Short words turn up inside others, so they join a run only if they stand apart.
    links = [
        (start, end)
        for start, end in spans
        if end - start >= _MIN_DISTINCTIVE or (end - start > 1 and {start, end} <= name.boundaries)
    ]
    runs: list[tuple[int, ...]] = list(links)
    for _ in range(_MAX_PACKED - 1):
        runs = [(*run, end) for run in runs for start, end in links if start == run[-1]]
        for run in runs:
            meaning = vocabulary.combined([name.text[a:b] for a, b in pairwise(run)])
            if meaning and name.text[run[0] : run[-1]] not in WORDS:
                yield run[0], run[-1], meaning


def _readings(
    name: _Name, start: int, end: int, meaning: Meaning
) -> Iterator[tuple[tuple[int, ...], Reading]]:
    """Yield the readings with this word, each with a key that sorts the likeliest first."""
    word, length = name.text[start:end], len(name.text)
    tags, stop = name.tags_from(end)
    workflow = (
        name.text[stop:] in WORKFLOWS
        and any(map(RESOLUTION.fullmatch, tags))
        and word in vocabulary.WORKFLOW_WORDS
    )
    stop = length if workflow else stop
    apart = _stands_apart(name, start, end, stop)
    pieces = [last - first for first, last in name.pieces(start, end)]
    if not apart and (len(word) < _MIN_DISTINCTIVE or stop < length):
        return
    if len(pieces) > 1 and min(pieces) < 2:
        return
    split = word not in WORDS or (len(pieces) > 1 and word not in vocabulary.PHRASES)
    # Assets are called "rusty metal" far more often than "dirt albedo".
    unlikely = split and None not in meaning.roles.values()
    later = [name.text[a:b] for a, b in pairwise(sorted(j for j in name.boundaries if j >= stop))]
    starts = _conventions(name, start, tags, later) if "normal" in meaning.roles else None
    for first, convention in starts or [(start, None)]:
        before, after = name.asset(0, first), name.asset(stop, length)
        reading = Reading(
            word=word,
            meaning=meaning,
            stem=before.stem + after.stem,
            title=" ".join(filter(None, (before.title, after.title))),
            tags=(*before.tags, *tags, *after.tags),
            convention=convention,
            final=stop == length,
            apart=apart,
            split=split,
            prefix=before.title,
            suffix=after.stem,
        )
        yield (not reading.final, not apart, not workflow, -end, unlikely, first), reading


def _stands_apart(name: _Name, start: int, end: int, stop: int) -> bool:
    if end - start >= _MIN_DISTINCTIVE:
        return start in name.boundaries and stop in name.boundaries
    if start in name.gaps:
        numbered = name.text[end : end + 1].isdigit()
        return end in name.gaps or ((stop in name.gaps or numbered) and end - start > 1)
    # As in WallAO and Wall01Nrm, but not in the middle of WaLLnor.
    return end - start > 1 and start in name.boundaries and stop == len(name.text)


def _conventions(
    name: _Name, start: int, tags: list[str], later: list[str]
) -> list[tuple[int, str | None]]:
    """Return where a normal map's term may start, each with the convention named beside it."""
    if after := [CONVENTIONS[tag] for tag in tags if tag in CONVENTIONS]:
        return [(start, after[0])]
    before = [
        (start - len(word), convention)
        for word, convention in CONVENTIONS.items()
        if name.text.endswith(word, 0, start) and start - len(word) in name.gaps
    ]
    last = CONVENTIONS.get(later[-1]) if len(later) > 1 and later[0].isdigit() else None
    return [*before, (start, last)]


def as_wordless(file_name: str) -> Reading:
    """Return the reading in which the whole name is the asset's, and the file is its color."""
    name = _name_of(file_name)
    stem, title, tags = name.asset(0, len(name.text))
    return Reading("", Meaning({"color": None}, rank=9), stem, title, tuple(tags))


def read_name(file_name: str) -> Reading | None:
    """Return the likeliest reading if it is unambiguous, and otherwise None."""
    likeliest = readings(file_name)[:1]
    return likeliest[0] if likeliest and likeliest[0].is_unambiguous else None


def stem_of(text: str) -> str:
    name = _Name(text)
    return name.asset(0, len(name.text)).stem


def shortened(title: str) -> dict[str, str]:
    """Map stems to titles as words and numbers are taken off a name's end, longest first."""
    name = _Name(title)
    ends = sorted(name.boundaries - {0, len(name.text)}, reverse=True)
    return {asset.stem: asset.title for asset in (name.asset(0, end) for end in ends)}


def folder_stem(folder: str) -> str:
    """Return a folder's stem, or "" for one such as "2K" that only sorts one set's files."""
    stem = stem_of(folder)
    sorts = stem in vocabulary.SORTING_FOLDERS or QUALIFIER.fullmatch(stem)
    return "" if sorts or (stem in WORDS and stem not in vocabulary.AMBIGUOUS_WORDS) else stem
