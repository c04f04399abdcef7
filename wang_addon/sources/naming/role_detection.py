"""Detects normal maps, colors and masks from their pixels, where the names do not tell."""

from collections import defaultdict
from dataclasses import replace

from ....shader_nodes.blocks.maps import THREE_CHANNEL_ROLES
from ...imaging.resample import same_aspect
from ..files.listing import SourceFile
from .grouping import NamedSet, group
from .image_statistics import ImageStatistics, is_cut_out, statistics_of
from .names import Reading, as_wordless, readings, shortened
from .vocabulary import MASKS, WORDS, WORKFLOWS, Meaning

_MAX_WORDLESS = 8  # images; more are taken for photos or sprites, and are not decoded


def sets_among(files: list[SourceFile]) -> list[NamedSet]:
    """Group files by name, and then join wordless images whose pixels show them to be a set."""
    sets = group(files)
    wordless = [one for one in sets if not one.roles and _wordless(one)]
    families: dict[object, list[NamedSet]] = defaultdict(list)
    for one in wordless:
        families[next(iter(one.files)).folders, next(iter(shortened(one.title)), "")].append(one)
    groups = [family for family in families.values() if len(family) > 1]
    if len(wordless) > 1 and wordless not in groups and not any(one.roles for one in sets):
        groups.append(wordless)
    for family in groups:
        if all(one in sets for one in family) and (joined := _as_one_set(family)):
            sets = [one for one in sets if one not in family] + [joined]
    return sets


def _wordless(one: NamedSet) -> list[SourceFile]:
    return [file for file, reading in one.files.items() if not reading.word]


def _as_one_set(family: list[NamedSet]) -> NamedSet | None:
    """Join the sets if they hold at most one color, and a normal map or a named gray map."""
    files = {file: reading for one in family for file, reading in one.files.items()}
    if len(files) > _MAX_WORDLESS:
        return None
    stems = [{one.stem: one.title, **shortened(one.title)} for one in files.values()]
    shared = next((stem for stem in stems[0] if all(stem in one for one in stems)), "")
    title = stems[0].get(shared, "")
    colors = 0
    for file in (file for one in family for file in _wordless(one)):
        files[file] = replace(files[file], meaning=Meaning(), title=title)
        stats = statistics_of(file)
        if stats and stats.is_normal:
            files[file] = _detected_as("normal", files[file])
        elif stats and not stats.colorful:
            grays = (r for r in readings(file.name) if not set(r.roles) & set(THREE_CHANNEL_ROLES))
            files[file] = next((r for r in grays if r.final and r.stem == shared), files[file])
        elif stats and (colors := colors + stats.natural) > 1:
            return None
    normals = sum("normal" in reading.roles for reading in files.values())
    joined = NamedSet(files)
    return joined if normals == 1 or (not normals and colors and joined.roles) else None


def _detected_as(word: str, reading: Reading) -> Reading:
    return replace(reading, word=word, meaning=WORDS[word], by_pixels=True)


def with_pixel_roles(named: NamedSet, strays: list[SourceFile], settled: set[str]) -> NamedSet:
    """Add the roles that pixels show, except for `settled` ones. `strays` may join the set."""
    result = NamedSet(dict(named.files))
    files = result.files
    for file, reading in named.files.items():
        # A bump map is a normal map as often as not, so it is looked at in any case.
        sought = "normal" not in result.roles | settled and _may_be_misnamed(reading)
        stats = statistics_of(file) if sought or reading.word == "bump" else None
        if stats and stats.is_normal:
            seen = _detected_as("normal", reading)
            files[file] = replace(seen, meaning=replace(seen.meaning, rank=2))
    if result.roles and "normal" not in result.roles | settled:
        normals = [f for f, stats in _fitting(strays, result).items() if stats.is_normal]
        if len(normals) == 1:
            files[normals[0]] = _detected_as("normal", as_wordless(normals[0].name))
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


def _fitting(files: list[SourceFile], named: NamedSet) -> dict[SourceFile, ImageStatistics]:
    """Measure the files that have the set's aspect ratio. A stray must have its exact size."""
    maps = (file for file, reading in named.files.items() if reading.word and reading.roles)
    if not 0 < len(files) <= _MAX_WORDLESS or not (reference := statistics_of(next(maps))):
        return {}

    def fits(file: SourceFile, stats: ImageStatistics) -> bool:
        if file not in named.files:
            return stats.size == reference.size and not stats.transparent
        is_large = stats.size[0] >= reference.size[0]
        return same_aspect(stats.size, reference.size) and (is_large or not stats.transparent)

    return {file: stats for file in files if (stats := statistics_of(file)) and fits(file, stats)}


def _find_color(named: NamedSet, strays: list[SourceFile]) -> None:
    """Take a colorful wordless image as the color. Several with the set's stem are variants."""
    wordless = _wordless(named)
    if any(named.files[file].roles for file in wordless):
        return  # one has exactly the set's name, and so is the color already
    for files in (wordless, strays):
        fitting = _fitting(files, named)
        colorful = [f for f, s in fitting.items() if s.colorful and not (s.is_normal or s.empty)]
        colors = [file for file in colorful if fitting[file].natural] or colorful
        if len(colors) == 1 or (colors and files is wordless):
            title = named.title
            for file in colors:
                reading = replace(named.files.get(file) or as_wordless(file.name), title=title)
                named.files[file] = _detected_as("color", reading)
            return


def _mask_reading(file: SourceFile, named: NamedSet) -> Reading:
    reading, stats = named.files[file], statistics_of(file)
    if stats is None:
        return reading  # so that its damage is reported
    colors = (other for other, found in named.files.items() if "color" in found.roles)
    color = next(colors, None)
    if not stats.colorful and is_cut_out(stats, statistics_of(color) if color else None):
        return reading
    if not stats.transparent or not (stats.colorful or stats.empty):
        return replace(reading, meaning=Meaning())
    packed = WORDS["maskmap"]
    # An empty channel is no occlusion map: it would make the surface black.
    roles = {role: c for role, c in packed.roles.items() if role != "ao" or "G" not in stats.empty}
    return replace(reading, word="maskmap", meaning=replace(packed, roles=roles), by_pixels=True)
