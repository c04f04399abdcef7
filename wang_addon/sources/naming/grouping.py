"""Sorts image files into texture sets by their names."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from ..files.listing import SourceFile
from .names import Reading, as_wordless, folder_stem, readings, shortened
from .vocabulary import AMBIGUOUS_WORDS, WORDS, Meaning

_Key = tuple[str, str]
_COLOR_WORDS = {word for word, meaning in WORDS.items() if "color" in meaning.roles}


@dataclass
class NamedSet:
    """A NamedSet is the files that share a stem, each with the reading of its name.

    A wordless file is a preview or the color. If it has no role, its name has an unknown suffix.
    """

    files: dict[SourceFile, Reading] = field(default_factory=dict)

    @property
    def roles(self) -> set[str]:
        """Return the roles that the files' names state, which leaves out wordless files."""
        return {role for reading in self.files.values() if reading.word for role in reading.roles}

    def lacks(self, word: str) -> bool:
        return all(reading.word != word for reading in self.files.values())

    @property
    def title(self) -> str:
        file, reading = min(
            self.files.items(), key=lambda pair: (not pair[1].roles, pair[1].meaning.rank)
        )
        folders = [folder for folder in file.folders or () if folder_stem(folder)]
        return reading.title or "/".join(folders)


def group(files: list[SourceFile]) -> list[NamedSet]:
    options = {file: [*readings(file.name), as_wordless(file.name)] for file in files}
    variants = {file: [v for r in options[file] if (v := r.as_variant())] for file in files}
    exact = _WordIndex(options)
    loose = _WordIndex({file: options[file] + variants[file] for file in files})
    sets: dict[_Key, NamedSet] = defaultdict(NamedSet)
    for file in files:
        reading = _choose(file, [(r, exact.support(file, r)) for r in options[file]])
        if not reading.word and exact.support(file, reading) < 1:
            reading = next((v for v in variants[file] if loose.support(file, v) >= 1), reading)
        sets[_key(file, reading)].files[file] = reading
    for one in list(sets.values()):
        for file in [file for file, reading in one.files.items() if not reading.word]:
            if _joins_a_set(file, options[file], sets):
                del one.files[file]
    return _merge_split_sets({key: one for key, one in sets.items() if one.files})


class _WordIndex:
    """A _WordIndex lists, for each stem, the map words that files with that stem may have."""

    def __init__(self, options: dict[SourceFile, list[Reading]]) -> None:
        self.files: dict[_Key, dict[str, set[SourceFile]]] = defaultdict(lambda: defaultdict(set))
        for file, found in options.items():
            for reading in found:
                if not reading.meaning.preview:
                    self.files[_key(file, reading)][reading.word].add(file)

    def support(self, file: SourceFile, reading: Reading) -> float:
        """Count the other map words that go with this stem. A wordless file counts as half."""
        words = self.files[_key(file, reading)]
        different = {word for word, files in words.items() if files != {file}} - {reading.word}
        if reading.word in AMBIGUOUS_WORDS and not reading.final and not different & _COLOR_WORDS:
            return 0  # rough_wood.jpg and metal_wood.jpg are two photos
        return sum(1 if word else 0.5 for word in different)


def _joins_a_set(file: SourceFile, options: list[Reading], sets: dict[_Key, NamedSet]) -> bool:
    """Add a file that seemed wordless to a set that lacks its map, and return whether it did.

    This keeps a_metal.png from becoming the preview of a set called a_metal.
    """
    for reading in (reading for reading in options if reading.word and reading.final):
        candidate = sets.get(_key(file, reading))
        if candidate and candidate.roles and candidate.lacks(reading.word):
            candidate.files[file] = replace(reading, title=candidate.title)
            return True
    return False


def _merge_split_sets(sets: dict[_Key, NamedSet]) -> list[NamedSet]:
    """Merge sets whose names differ only by a digit or a suffix, if they have different maps."""
    children: dict[_Key, list[_Key]] = defaultdict(list)
    unknown: dict[_Key, list[_Key]] = defaultdict(list)
    for key, one in sets.items():
        parents = ((key[0], stem) for stem in shortened(one.title))
        parent = next((t for t in parents if t != key and t in sets and sets[t].roles), None)
        if parent:
            (children if one.roles else unknown)[parent].append(key)
    for parent, keys in unknown.items():
        for key in keys:
            for file, reading in sets.pop(key).files.items():
                meaning = reading.meaning if reading.word else Meaning()
                sets[parent].files[file] = replace(reading, meaning=meaning, variant=key[1])
    for parent in sorted(children, key=lambda key: -len(key[1])):
        colors = [key for key in children[parent] if sets[key].roles == {"color"}]
        # Several colors that share the other maps are variants, and count as one.
        parts = [parent, *(key for key in children[parent] if key not in colors[1:])]
        if merged([sets[key] for key in parts]):
            title = sets[parent].title
            for key in children[parent]:
                for file, reading in sets.pop(key).files.items():
                    variant = key[1].removeprefix(parent[1]) + reading.variant
                    sets[parent].files[file] = replace(reading, title=title, variant=variant)
    return list(sets.values())


def _key(file: SourceFile, reading: Reading) -> _Key:
    return "/".join(filter(None, map(folder_stem, file.folders or ()))), reading.stem


def _choose(file: SourceFile, supported: list[tuple[Reading, float]]) -> Reading:
    """Return the reading that most other files support, preferring a word at the name's end."""
    best_guess = supported[0][0]
    final = [pair for pair in supported if pair[0].final]
    whole = [pair for pair in final if not pair[0].split and pair[1] >= 1]
    for tier in filter(None, (whole, final, [] if best_guess.is_unambiguous else supported)):
        reading, support = max(tier, key=lambda pair: pair[1])
        if support:
            return reading
    return best_guess if best_guess.is_unambiguous else as_wordless(file.name)


def merged(sets: list[NamedSet]) -> NamedSet | None:
    """Return the sets as one, or None if two of them have the same map."""
    roles = [role for named in sets for role in named.roles or {"color"}]
    if len(roles) != len(set(roles)):
        return None
    return NamedSet({file: reading for named in sets for file, reading in named.files.items()})
