"""Sorts image files into texture sets by their names."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from ..files.listing import SourceFile
from .names import Reading, folder_stem, readings, unnamed
from .vocabulary import EVERYDAY, WORDS

_Key = tuple[str, str]
_COLOR_WORDS = {word for word, meaning in WORDS.items() if "color" in meaning.roles}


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

    def support(file: SourceFile, reading: Reading) -> float:
        others = (found for other, found in words[_key(file, reading)].items() if other != file)
        different = {word for found in others for word in found} - {reading.word}
        if reading.word in EVERYDAY and not reading.final and not different & _COLOR_WORDS:
            return 0  # rough_wood.jpg and metal_wood.jpg are two photos
        return sum(1 if word else 0.5 for word in different)

    sets: dict[_Key, NamedSet] = defaultdict(NamedSet)
    for file in files:
        reading = _choose(
            file, [(r, support(file, r)) for r in (*options[file], unnamed(file.name))]
        )
        sets[_key(file, reading)].files[file] = reading
    for one in list(sets.values()):
        for file in [file for file, reading in one.files.items() if not reading.word]:
            if _adopted(file, options[file], sets, alone=not one.roles):
                del one.files[file]
    return [one for one in sets.values() if one.files]


def _adopted(
    file: SourceFile, options: list[Reading], sets: dict[_Key, NamedSet], alone: bool
) -> bool:
    """Give a file that seemed to have no map's word to a set that lacks the map.

    So a_metal.png is no preview of a set a_metal, and a_normal_v2.png joins a_color.png.
    """
    for reading in options:
        family = sets.get((_key(file, reading)[0], reading.lead))
        telling = alone and len(reading.word) > 1 and reading.word not in EVERYDAY
        if (reading.final or telling) and family and family.roles and family.lacks(reading.word):
            family.files[file] = replace(reading, title=family.title)
            return True
    return False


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
