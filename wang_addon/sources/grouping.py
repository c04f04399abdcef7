"""Sorts image files into texture sets by their names."""

from collections import defaultdict
from dataclasses import dataclass, field

from .listing import SourceFile
from .names import Reading, folder_stem, readings, unnamed

_Key = tuple[str, str]


@dataclass
class NamedSet:
    """Files with one stem. Those whose reading has no word are previews, or else the color."""

    files: dict[SourceFile, Reading] = field(default_factory=dict)

    @property
    def roles(self) -> set[str]:
        """The maps that its names speak of."""
        return {role for reading in self.files.values() if reading.word for role in reading.roles}

    def lacks(self, word: str) -> bool:
        return all(reading.word != word for reading in self.files.values())

    @property
    def title(self) -> str:
        file, reading = min(self.files.items(), key=lambda pair: pair[1].meaning.rank)
        folders = [folder for folder in file.folders or () if folder_stem(folder)]
        return reading.title or "/".join(folders)


def group(files: list[SourceFile]) -> list[NamedSet]:
    options = {file: readings(file.name) for file in files}
    # For each stem, the different words that files with that stem can be read to have.
    words: dict[_Key, dict[SourceFile, set[str]]] = defaultdict(lambda: defaultdict(set))
    for file in files:
        for reading in (*options[file], unnamed(file.name)):
            if not reading.meaning.preview:
                words[_key(file, reading)][file].add(reading.word)

    def support(file: SourceFile, reading: Reading) -> int:
        others = (found for other, found in words[_key(file, reading)].items() if other != file)
        return len({word for found in others for word in found} - {reading.word})

    sets: dict[_Key, NamedSet] = defaultdict(NamedSet)
    for file in files:
        reading = _choose(
            file, [(r, support(file, r)) for r in (*options[file], unnamed(file.name))]
        )
        sets[_key(file, reading)].files[file] = reading
    # a_metal.png is no preview of the set a_metal, if the set a lacks just that map.
    for one in list(sets.values()):
        for file in [file for file, reading in one.files.items() if not reading.word]:
            for reading in options[file]:
                other = sets.get(_key(file, reading), NamedSet())
                if reading.final and other.roles and other.lacks(reading.word):
                    other.files[file] = reading
                    del one.files[file]
                    break
    return [one for one in sets.values() if one.files]


def _key(file: SourceFile, reading: Reading) -> _Key:
    return "/".join(filter(None, map(folder_stem, file.folders or ()))), reading.stem


def _choose(file: SourceFile, supported: list[tuple[Reading, int]]) -> Reading:
    """The reading that most other files bear out. A word in last place needs the least."""
    final = [pair for pair in supported if pair[0].final]
    for tier in ([pair for pair in final if not pair[0].split], final, supported):
        reading, support = max(tier, key=lambda pair: pair[1])
        if support:
            return reading
    likeliest = supported[0][0]
    return likeliest if likeliest.clear else unnamed(file.name)


def merged(sets: list[NamedSet]) -> NamedSet | None:
    """The sets as one, unless two of them have the same map."""
    roles = [role for named in sets for role in named.roles or {"color"}]
    if len(roles) != len(set(roles)):
        return None
    return NamedSet({file: reading for named in sets for file, reading in named.files.items()})
