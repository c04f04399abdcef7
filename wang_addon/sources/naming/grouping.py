"""Sorts image files into texture sets by their names."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from ..files.listing import SourceFile
from .names import Reading, folder_stem, readings, shortened, unnamed
from .vocabulary import EVERYDAY, WORDS, Meaning

_Key = tuple[str, str]
_COLOR_WORDS = {word for word, meaning in WORDS.items() if "color" in meaning.roles}


@dataclass
class NamedSet:
    """Files with one stem. One whose reading has no word is a preview, or else the color.

    If that reading has no role either, the name ends in a suffix that is not known.
    """

    files: dict[SourceFile, Reading] = field(default_factory=dict)

    @property
    def roles(self) -> set[str]:
        """The maps that its names speak of."""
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
    options = {file: [*readings(file.name), unnamed(file.name)] for file in files}
    variants = {file: [v for r in options[file] if (v := r.as_variant())] for file in files}
    exact = _Witnesses(options)
    loose = _Witnesses({file: options[file] + variants[file] for file in files})
    sets: dict[_Key, NamedSet] = defaultdict(NamedSet)
    for file in files:
        reading = _choose(file, [(r, exact.support(file, r)) for r in options[file]])
        if not reading.word and exact.support(file, reading) < 1:
            reading = next((v for v in variants[file] if loose.support(file, v) >= 1), reading)
        sets[_key(file, reading)].files[file] = reading
    for one in list(sets.values()):
        for file in [file for file, reading in one.files.items() if not reading.word]:
            if _adopted(file, options[file], sets):
                del one.files[file]
    return _reunited({key: one for key, one in sets.items() if one.files})


class _Witnesses:
    """For each stem, the different words that files with that stem can be read to have."""

    def __init__(self, options: dict[SourceFile, list[Reading]]) -> None:
        self.files: dict[_Key, dict[str, set[SourceFile]]] = defaultdict(lambda: defaultdict(set))
        for file, found in options.items():
            for reading in found:
                if not reading.meaning.preview:
                    self.files[_key(file, reading)][reading.word].add(file)

    def support(self, file: SourceFile, reading: Reading) -> float:
        words = self.files[_key(file, reading)]
        different = {word for word, files in words.items() if files != {file}} - {reading.word}
        if reading.word in EVERYDAY and not reading.final and not different & _COLOR_WORDS:
            return 0  # rough_wood.jpg and metal_wood.jpg are two photos
        return sum(1 if word else 0.5 for word in different)


def _adopted(file: SourceFile, options: list[Reading], sets: dict[_Key, NamedSet]) -> bool:
    """Give a file that seemed to have no map's word to a set that lacks the map.

    So a_metal.png is no preview of a set a_metal.
    """
    for reading in (reading for reading in options if reading.word and reading.final):
        family = sets.get(_key(file, reading))
        if family and family.roles and family.lacks(reading.word):
            family.files[file] = replace(reading, title=family.title)
            return True
    return False


def _reunited(sets: dict[_Key, NamedSet]) -> list[NamedSet]:
    """Join the sets that only a digit or a suffix parts, where they complete each other."""
    branches: dict[_Key, list[_Key]] = defaultdict(list)
    unknown: dict[_Key, list[_Key]] = defaultdict(list)
    for key, one in sets.items():
        trunks = ((key[0], stem) for stem in shortened(one.title))
        trunk = next((t for t in trunks if t != key and t in sets and sets[t].roles), None)
        if trunk:
            (branches if one.roles else unknown)[trunk].append(key)
    for trunk, keys in unknown.items():
        for key in keys:
            for file, reading in sets.pop(key).files.items():
                meaning = reading.meaning if reading.word else Meaning()
                sets[trunk].files[file] = replace(reading, meaning=meaning, variant=key[1])
    for trunk in sorted(branches, key=lambda key: -len(key[1])):
        colors = [key for key in branches[trunk] if sets[key].roles == {"color"}]
        # Several colors that share the other maps are variants, and count as one.
        parts = [trunk, *(key for key in branches[trunk] if key not in colors[1:])]
        if merged([sets[key] for key in parts]):
            title = sets[trunk].title
            for key in branches[trunk]:
                for file, reading in sets.pop(key).files.items():
                    variant = key[1].removeprefix(trunk[1]) + reading.variant
                    sets[trunk].files[file] = replace(reading, title=title, variant=variant)
    return list(sets.values())


def _key(file: SourceFile, reading: Reading) -> _Key:
    return "/".join(filter(None, map(folder_stem, file.folders or ()))), reading.stem


def _choose(file: SourceFile, supported: list[tuple[Reading, float]]) -> Reading:
    """The reading that most other files bear out. A word in last place needs the least."""
    likeliest = supported[0][0]
    final = [pair for pair in supported if pair[0].final]
    whole = [pair for pair in final if not pair[0].split and pair[1] >= 1]
    for tier in filter(None, (whole, final, [] if likeliest.clear else supported)):
        reading, support = max(tier, key=lambda pair: pair[1])
        if support:
            return reading
    return likeliest if likeliest.clear else unnamed(file.name)


def merged(sets: list[NamedSet]) -> NamedSet | None:
    """The sets as one, unless two of them have the same map."""
    roles = [role for named in sets for role in named.roles or {"color"}]
    if len(roles) != len(set(roles)):
        return None
    return NamedSet({file: reading for named in sets for file, reading in named.files.items()})
