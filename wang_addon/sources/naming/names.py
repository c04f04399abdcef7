"""What a file's name can mean.

An asset may be called "rough metal", so one name has several readings, each with a map's word and
a stem: what is left of the name. grouping.py picks the readings whose stems agree.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from . import vocabulary
from .vocabulary import CONVENTIONS, FORMAT, QUALIFIER, RESOLUTION, WORDS, WORKFLOWS, Meaning

_LONGEST_WORD = max(map(len, WORDS))
#: A word shorter than this turns up inside other words by chance.
_DISTINCTIVE = 4
_MAX_PACKED = 4
_COPY_NUMBER = re.compile(r"\s*\(\d+\)$")


@dataclass(frozen=True)
class Reading:
    """`final` says that nothing of the asset's name follows the word, as most libraries have it.

    `stem` is the asset's name reduced for comparison, and `title` is that name as it is written.
    `tags` are the qualifiers, such as "2k" and "lod0". The word stands `apart` from the rest, or
    is run together with it. It is `split` if it could be two words, as in metal_rough.
    `lead` is the asset's name as it is written before the word, and `tail` the stem after it.
    A `variant` is a tail that was found to be no part of the asset's name, as in cloth_col_2.
    A meaning that came `by_pixels` is not the name's.
    """

    word: str
    meaning: Meaning
    stem: str
    title: str
    tags: tuple[str, ...]
    convention: str | None = None
    final: bool = True
    apart: bool = True
    split: bool = False
    lead: str = ""
    tail: str = ""
    variant: str = ""
    by_pixels: bool = False

    @property
    def roles(self) -> Mapping[str, str | None]:
        return self.meaning.roles

    @property
    def inverted(self) -> bool:
        return self.meaning.inverted

    @property
    def resolution(self) -> str | None:
        return next((tag for tag in self.tags if RESOLUTION.fullmatch(tag)), None)

    @property
    def clear(self) -> bool:
        """Whether the name says what the file is without help from other files."""
        if not (self.final and self.apart) or len(self.word) == 1:
            return False
        if self.word in vocabulary.EVERYDAY:
            return self.word in ("rough", "bump", "gloss", "arm", "spec") and bool(self.resolution)
        return True

    def as_variant(self) -> "Reading | None":
        """The reading in which what follows the word only tells this file from others like it."""
        numbered = self.tail.isdigit()
        telling = len(self.word) > 1 and (numbered or self.word not in vocabulary.EVERYDAY)
        if not (self.tail and telling and (self.lead or numbered)):
            return None
        stem = self.stem.removesuffix(self.tail)
        return replace(self, stem=stem, title=self.lead, tail="", variant=self.tail)


class _Asset(NamedTuple):
    stem: str
    title: str
    tags: list[str]


class _Name:
    """A name's letters and digits, run together in lower case, and where its words may part."""

    def __init__(self, written: str) -> None:
        self.written = unicodedata.normalize("NFKC", written)
        self.text = ""
        self.places: list[int] = []
        #: Parted by a separator; and by that, a change of case or script, or a digit's edge.
        self.gaps, self.joints = {0}, {0}
        before = " "
        for place, letter in enumerate(self.written):
            if not _is_letter(letter):
                self.gaps.add(len(self.text))
            else:
                if _is_joint(before, letter, self.written[place + 1 : place + 2]):
                    self.joints.add(len(self.text))
                if before.isascii() != letter.isascii() and not _is_latin(before + letter):
                    self.gaps.add(len(self.text))
                self.text += letter.casefold()
                self.places += [place] * len(letter.casefold())
            before = letter
        self.gaps.add(len(self.text))
        self.joints |= self.gaps

    def tags_from(self, start: int) -> tuple[list[str], int]:
        """The run of qualifiers that starts here, and where it ends."""
        best: tuple[list[str], int] = ([], start)
        for end in range(min(len(self.text), start + 11), start, -1):
            tag = self.text[start:end]
            inside_number = self.text[end - 1 : end + 1].isdigit() and end not in self.gaps
            two_numbers = any(
                start < gap < end and self.text[gap - 1 : gap + 1].isdigit() for gap in self.gaps
            )
            known = tag in CONVENTIONS or QUALIFIER.fullmatch(tag)
            if known and not inside_number and not two_numbers:
                tags, stop = self.tags_from(end)
                if stop in self.joints and stop > best[1]:
                    best = ([tag, *tags], stop)
        return best

    def asset(self, start: int, end: int) -> _Asset:
        """Part of the name as a stem and as a title, and the resolution tags taken out of it."""
        cuts = sorted({start, end} | {gap for gap in self.gaps if start < gap < end})
        kept = []
        tags: list[str] = []
        for first, last in pairwise(cuts):
            word = self.text[first:last]
            if RESOLUTION.fullmatch(word) or (tags and FORMAT.fullmatch(word)):
                tags.append(word)
            else:
                kept.append((first, last))
        stem = "".join(self.text[first:last] for first, last in kept)
        title = (
            self.written[self.places[kept[0][0]] : self.places[kept[-1][1] - 1] + 1] if kept else ""
        )
        return _Asset(stem, title, tags)


def _is_letter(letter: str) -> bool:
    return unicodedata.category(letter)[0] in "LNM" or unicodedata.category(letter) == "So"


def _is_latin(letters: str) -> bool:
    return all(letter < "\u0250" for letter in letters)


def _is_joint(before: str, letter: str, after: str) -> bool:
    starts_word = letter.isupper() and (not before.isupper() or after.islower())
    return starts_word or before.isdigit() != letter.isdigit()


def _name_of(file_name: str) -> _Name:
    return _Name(_COPY_NUMBER.sub("", file_name.rpartition(".")[0] or file_name))


def readings(file_name: str) -> list[Reading]:
    """Every way to read the name, the likeliest first."""
    name = _name_of(file_name)
    found = [pair for term in _terms(name) for pair in _readings(name, *term)]
    return [reading for _, reading in sorted(found, key=lambda pair: pair[0])]


def _words(name: _Name) -> Iterator[tuple[int, int]]:
    length = len(name.text)
    for start in range(length):
        for end in range(start + 1, min(length, start + _LONGEST_WORD) + 1):
            if name.text[start:end] in WORDS:
                yield start, end


def _terms(name: _Name) -> Iterator[tuple[int, int, Meaning]]:
    """Where each word lies, and each run of words that names the maps of one packed file."""
    spans = list(_words(name))
    yield from ((start, end, WORDS[name.text[start:end]]) for start, end in spans)
    # Short words turn up inside others, so they join a run only if they stand apart.
    links = [
        (start, end)
        for start, end in spans
        if end - start >= _DISTINCTIVE or (end - start > 1 and {start, end} <= name.joints)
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
    """Those in which the word lies here, each with a key that sorts the likeliest first."""
    word, length = name.text[start:end], len(name.text)
    tags, stop = name.tags_from(end)
    workflow = (
        name.text[stop:] in WORKFLOWS
        and any(map(RESOLUTION.fullmatch, tags))
        and word in vocabulary.WORKFLOW_WORDS
    )
    stop = length if workflow else stop
    apart = _stands_apart(name, start, end, stop)
    pieces = [last - first for first, last in pairwise(_cuts(name, start, end))]
    if not apart and (len(word) < _DISTINCTIVE or stop < length):
        return
    if len(pieces) > 1 and min(pieces) < 2:
        return
    split = word not in WORDS or (len(pieces) > 1 and word not in vocabulary.PHRASES)
    # Assets are called "rusty metal" far more often than "dirt albedo".
    unlikely = split and None not in meaning.roles.values()
    later = [name.text[a:b] for a, b in pairwise(sorted(j for j in name.joints if j >= stop))]
    places = _conventions(name, start, tags, later) if "normal" in meaning.roles else None
    for first, convention in places or [(start, None)]:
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
            lead=before.title,
            tail=after.stem,
        )
        yield (not reading.final, not apart, not workflow, -end, unlikely, first), reading


def _cuts(name: _Name, start: int, end: int) -> list[int]:
    return [start, *sorted(gap for gap in name.gaps if start < gap < end), end]


def _stands_apart(name: _Name, start: int, end: int, stop: int) -> bool:
    if end - start >= _DISTINCTIVE:
        return start in name.joints and stop in name.joints
    if start in name.gaps:
        numbered = name.text[end : end + 1].isdigit()
        return end in name.gaps or ((stop in name.gaps or numbered) and end - start > 1)
    # As in WallAO and Wall01Nrm, but not in the middle of WaLLnor.
    return end - start > 1 and start in name.joints and stop == len(name.text)


def _conventions(
    name: _Name, start: int, tags: list[str], later: list[str]
) -> list[tuple[int, str | None]]:
    """Where a normal map's term may start, and the convention named after the word or before it."""
    if after := [CONVENTIONS[tag] for tag in tags if tag in CONVENTIONS]:
        return [(start, after[0])]
    before = [
        (start - len(word), convention)
        for word, convention in CONVENTIONS.items()
        if name.text.endswith(word, 0, start) and start - len(word) in name.gaps
    ]
    last = CONVENTIONS.get(later[-1]) if len(later) > 1 and later[0].isdigit() else None
    return [*before, (start, last)]


def unnamed(file_name: str) -> Reading:
    """The reading in which the whole name is the asset's, and the file is its color."""
    name = _name_of(file_name)
    stem, title, tags = name.asset(0, len(name.text))
    return Reading("", Meaning({"color": None}, rank=9), stem, title, tuple(tags))


def read_name(file_name: str) -> Reading | None:
    """What a name clearly says by itself, if anything."""
    likeliest = readings(file_name)[:1]
    return likeliest[0] if likeliest and likeliest[0].clear else None


def stem_of(text: str) -> str:
    """A folder's or a set's name, reduced as stems are."""
    name = _Name(text)
    return name.asset(0, len(name.text)).stem


def shortened(title: str) -> dict[str, str]:
    """The stems and titles left as words and numbers are taken off a name's end, longest first."""
    name = _Name(title)
    ends = sorted(name.joints - {0, len(name.text)}, reverse=True)
    return {asset.stem: asset.title for asset in (name.asset(0, end) for end in ends)}


def folder_stem(folder: str) -> str:
    """The same, but empty for a folder such as "2K" or "Normal" that only sorts one set's files."""
    stem = stem_of(folder)
    sorts = stem in vocabulary.SORTING_FOLDERS or QUALIFIER.fullmatch(stem)
    return "" if sorts or (stem in WORDS and stem not in vocabulary.EVERYDAY) else stem
