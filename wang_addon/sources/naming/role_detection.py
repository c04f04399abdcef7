"""Lets the pixels speak where names do not: of normal maps, of the color, and of masks."""

from collections import defaultdict
from dataclasses import replace

from ....shader_nodes.blocks.maps import THREE_CHANNEL_ROLES
from ..files.listing import SourceFile
from .grouping import NamedSet, group
from .image_statistics import Look, is_cut_out, look_at
from .names import Reading, readings, shortened, unnamed
from .vocabulary import MASKS, WORDS, WORKFLOWS, Meaning

#: More nameless pictures than this are a folder of photos or sprites, and are not decoded.
_MAX_NAMELESS = 8
_SAME_SHAPE = 0.01


def sets_among(files: list[SourceFile]) -> list[NamedSet]:
    """As the names group them, but pictures with no map's word are a set if they look like one."""
    sets = group(files)
    nameless = [one for one in sets if not one.roles and _nameless(one)]
    families: dict[object, list[NamedSet]] = defaultdict(list)
    for one in nameless:
        families[next(iter(one.files)).folders, next(iter(shortened(one.title)), "")].append(one)
    trials = [family for family in families.values() if len(family) > 1]
    if len(nameless) > 1 and nameless not in trials and not any(one.roles for one in sets):
        trials.append(nameless)
    for family in trials:
        if all(one in sets for one in family) and (joined := _as_one_set(family)):
            sets = [one for one in sets if one not in family] + [joined]
    return sets


def _nameless(one: NamedSet) -> list[SourceFile]:
    return [file for file, reading in one.files.items() if not reading.word]


def _as_one_set(family: list[NamedSet]) -> NamedSet | None:
    """If at most one could be the color, beside a normal map or a gray with a map's word."""
    files = {file: reading for one in family for file, reading in one.files.items()}
    if len(files) > _MAX_NAMELESS:
        return None
    stems = [{one.stem: one.title, **shortened(one.title)} for one in files.values()]
    shared = next((stem for stem in stems[0] if all(stem in one for one in stems)), "")
    title = stems[0].get(shared, "")
    colors = 0
    for file in (file for one in family for file in _nameless(one)):
        files[file], look = replace(files[file], meaning=Meaning(), title=title), look_at(file)
        if look and look.is_normal:
            files[file] = _seen_as("normal", files[file])
        elif look and not look.colorful:
            grays = (r for r in readings(file.name) if not set(r.roles) & set(THREE_CHANNEL_ROLES))
            files[file] = next((r for r in grays if r.final and r.stem == shared), files[file])
        elif look and (colors := colors + look.natural) > 1:
            return None
    normals = sum("normal" in reading.roles for reading in files.values())
    joined = NamedSet(files)
    return joined if normals == 1 or (not normals and colors and joined.roles) else None


def _seen_as(word: str, reading: Reading) -> Reading:
    return replace(reading, word=word, meaning=WORDS[word], by_pixels=True)


def reread(named: NamedSet, strays: list[SourceFile], settled: set[str]) -> NamedSet:
    """The set with what its pixels add. `strays` may join it; `settled` roles are not sought."""
    result = NamedSet(dict(named.files))
    files = result.files
    for file, reading in named.files.items():
        # A bump map is a normal map as often as not, so it is looked at in any case.
        sought = "normal" not in result.roles | settled and _may_be_misnamed(reading)
        if (sought or reading.word == "bump") and (look := look_at(file)) and look.is_normal:
            seen = _seen_as("normal", reading)
            files[file] = replace(seen, meaning=replace(seen.meaning, rank=2))
    if result.roles and "normal" not in result.roles | settled:
        normals = [file for file, look in _fitting(strays, result).items() if look.is_normal]
        if len(normals) == 1:
            files[normals[0]] = _seen_as("normal", unnamed(normals[0].name))
    if result.roles and "color" not in result.roles | settled:
        _find_color(result, [file for file in strays if file not in files])
    for file, reading in files.items():
        # Poliigon's names end with a workflow, and its masks are all cut-outs.
        if reading.word in MASKS and not file.name.lower().rpartition(".")[0].endswith(WORKFLOWS):
            files[file] = _mask_reading(file, result)
    return result


def _may_be_misnamed(reading: Reading) -> bool:
    if not reading.word:
        return True
    is_sure_color = "color" in reading.roles and len(reading.word) > 1
    return list(reading.roles.values()) == [None] and not is_sure_color


def _fitting(files: list[SourceFile], named: NamedSet) -> dict[SourceFile, Look]:
    """Those that have the shape of the set's maps. A stranger must have their very size."""
    maps = (file for file, reading in named.files.items() if reading.word and reading.roles)
    if not 0 < len(files) <= _MAX_NAMELESS or not (model := look_at(next(maps))):
        return {}

    def fits(file: SourceFile, look: Look) -> bool:
        (width, height), (set_width, set_height) = look.size, model.size
        if file not in named.files:
            return look.size == model.size and not look.transparent
        same_shape = abs(width * set_height / (height * set_width) - 1) < _SAME_SHAPE
        return same_shape and (width >= set_width or not look.transparent)

    return {file: look for file in files if (look := look_at(file)) and fits(file, look)}


def _find_color(named: NamedSet, strays: list[SourceFile]) -> None:
    """The colorful picture among those with no word. Several of the set's own are variants."""
    nameless = _nameless(named)
    if any(named.files[file].roles for file in nameless):
        return  # one is called just as the set is, which says as much
    for files in (nameless, strays):
        looks = {f: look for f, look in _fitting(files, named).items() if not look.is_normal}
        colorful = [file for file, look in looks.items() if look.colorful and not look.empty]
        colors = [file for file in colorful if looks[file].natural] or colorful
        if len(colors) == 1 or (colors and files is nameless):
            title = named.title
            for file in colors:
                reading = replace(named.files.get(file) or unnamed(file.name), title=title)
                named.files[file] = _seen_as("color", reading)
            return


def _mask_reading(file: SourceFile, named: NamedSet) -> Reading:
    reading, look = named.files[file], look_at(file)
    if look is None:
        return reading  # so that its damage is reported
    colors = (other for other, found in named.files.items() if "color" in found.roles)
    color = next(colors, None)
    if not look.colorful and is_cut_out(look, look_at(color) if color else None):
        return reading
    if not look.transparent or not (look.colorful or look.empty):
        return replace(reading, meaning=Meaning())
    packed = WORDS["maskmap"]
    # An empty channel is no occlusion map: it would make the surface black.
    roles = {role: c for role, c in packed.roles.items() if role != "ao" or "G" not in look.empty}
    return replace(reading, word="maskmap", meaning=replace(packed, roles=roles), by_pixels=True)
