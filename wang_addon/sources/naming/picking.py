"""Picks a set's best file for each role: see docs/inputs.md for the order of preference."""

import re
from collections.abc import Mapping
from functools import cache

from ....shader_nodes.blocks.maps import ROLES
from ...imaging.resample import same_aspect
from ..files.headers import SECOND_CHOICE_SUFFIXES, checked_header
from ..files.listing import SourceFile
from ..files.reader import Header
from .found import FoundMap, FoundSet
from .grouping import NamedSet
from .image_statistics import statistics_of
from .names import Reading
from .vocabulary import MASKS, RESOLUTION

#: What the user chose for a role. None leaves the map out.
Assigned = Mapping[str, FoundMap | None]


def resolution_of(file: SourceFile, reading: Reading) -> str | None:
    folders = (folder.lower() for folder in file.folders or ())
    return reading.resolution or next(filter(RESOLUTION.fullmatch, folders), None)


def _side(resolution: str | None) -> int:
    digits = re.match(r"\d+", resolution or "0")
    return int(digits[0]) * (1024 if str(resolution).endswith("k") else 1) if digits else 1 << 20


def _variant(reading: Reading) -> str:
    """Return the variant's name in a form that sorts 2 before 10."""
    text = "".join(tag for tag in reading.tags if tag.startswith("var")) + reading.variant
    return re.sub(r"\d+", lambda number: number[0].zfill(8), text)


def pick_maps(chosen: NamedSet, assigned: Assigned, found: FoundSet) -> None:
    header = cache(checked_header)
    files = chosen.files
    resolutions = {file: resolution_of(file, reading) for file, reading in files.items()}
    leading = [f for f, r in files.items() if r.word and "color" in r.roles] or list(files)
    found.resolution = max((resolutions[file] for file in leading), key=_side, default=None)
    wanted = _side(found.resolution)

    def by_name(file: SourceFile) -> tuple[object, ...]:
        side, reading = _side(resolutions[file]), files[file]
        convention = ("opengl", "directx", None).index(reading.convention)
        doubt = (not reading.word, not reading.final)
        kind = reading.meaning.rank, -side, convention, _variant(reading)
        return *doubt, side != wanted, *kind, file.name.lower().endswith(SECOND_CHOICE_SUFFIXES)

    def by_header(file: SourceFile) -> tuple[object, ...]:
        about = header(file)
        lossy = about.format in ("jpg", "webp")
        levels = [tag for tag in files[file].tags if tag.startswith("lod")]
        plainness = "16" not in files[file].tags, len(file.name), file.name
        return -about.width * about.height, -about.bits, lossy, levels, plainness

    def best_for(role: str, candidates: list[SourceFile]) -> FoundMap | None:
        while candidates:
            best = min(map(by_name, candidates))
            file = min((file for file in candidates if by_name(file) == best), key=by_header)
            if choice := _map_in(file, header(file), files[file], role, found):
                return choice
            candidates.remove(file)
        return None

    for role in sorted(set(ROLES) - set(assigned), key=lambda role: (role == "color", role)):
        if choice := best_for(role, [file for file in files if role in files[file].roles]):
            found.maps[role] = choice
            if role == "normal":
                found.normal_convention = files[choice.file].convention
    used = {choice.file for choice in found.maps.values()}
    for file, reading in files.items():
        found.ignored[file.relative_name] = _why_unused(reading, found, assigned, chosen)
        if file in used and (reading.by_pixels or reading.word in MASKS):
            roles = [role for role, choice in found.maps.items() if choice.file == file]
            found.notes.append(
                f"Read {file.name} as {' and '.join(roles)}, judging by its pixels. "
                "To override, choose the map (--map)."
            )
    spare = {resolutions[file] for file in files if file not in used} - {found.resolution}
    if others := [tag.upper() for tag in sorted(filter(None, spare), key=_side)]:
        chosen_tag = (found.resolution or "untagged").upper()
        found.notes.append(f"Used the {chosen_tag} files; there is also {', '.join(others)}.")
    colors = [file for file, reading in files.items() if reading.word and "color" in reading.roles]
    _offer_variants({file: files[file] for file in sorted(colors, key=by_name)}, found)


def _map_in(
    file: SourceFile, header: Header, reading: Reading, role: str, found: FoundSet
) -> FoundMap | None:
    """Return the map, or None if the file's header contradicts its name."""
    if not reading.word and not _could_be_color(header, found):
        return None
    channel = reading.roles[role]
    if channel == "A" and not header.alpha:
        found.notes.append(f"{file.name} has no alpha channel to take the {role} map from.")
        return None
    # Two grays in one name are in red and green, or else in gray and alpha.
    if list(reading.roles.values()) == ["R", "G"] and channel == "G" and header.alpha:
        stats = statistics_of(file)
        channel = "A" if stats and stats.transparent and not stats.colorful else channel
    return FoundMap(file, header, channel, reading.meaning.inverted and role == "roughness")


def _offer_variants(colors: dict[SourceFile, Reading], found: FoundSet) -> None:
    """Note the other variants of the color. `colors` must be sorted best first."""
    best = {_variant(reading): file for file, reading in reversed(colors.items())}
    if "color" not in found.maps or found.maps["color"].file not in colors:
        return
    used = found.maps["color"].file
    del best[_variant(colors[used])]
    found.variants = [file.relative_name for _, file in sorted(best.items())]
    if found.variants:
        found.notes.append(
            f"The color is {used.name}. There is also {', '.join(found.variants)}: "
            f"to use another, choose it as the color map (--map color={found.variants[0]})."
        )


def _could_be_color(wordless: Header, found: FoundSet) -> bool:
    """Return whether a wordless image has the shape of the set's maps, unlike a preview."""
    if not found.maps or sorted(wordless.size) == sorted(found.size):
        return True
    is_larger = wordless.size[0] > found.size[0]
    return same_aspect(wordless.size, found.size) and (is_larger or not wordless.alpha)


def _why_unused(reading: Reading, found: FoundSet, assigned: Assigned, chosen: NamedSet) -> str:
    if not reading.word and not reading.roles:
        return "nothing shows which map it is; to use it, choose it (--map)"
    if reading.meaning.preview or (not reading.word and chosen.roles):
        return "a preview"
    if reading.word in MASKS and not reading.roles:
        return "not plainly a cut-out; if it is one, choose it as the alpha map (--map)"
    for role in reading.roles:
        if role in assigned:
            return f"the {role} map was {'chosen' if assigned[role] else 'left out'} by a setting"
        if role in found.maps:
            return f"{found.maps[role].file.name} is used instead"
    if reading.roles:
        return "it has no alpha channel"
    return f"the material has no use for {reading.word} maps"
