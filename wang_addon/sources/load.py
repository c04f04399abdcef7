"""From what the user gave to a texture set."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...shader_nodes.blocks.maps import COLOR_ROLES, THREE_CHANNEL_ROLES
from ..core.limits import require_memory
from ..core.steps import Progress, Steps, stage
from ..imaging.channels import has_alpha, take_map
from ..imaging.wrapping import is_seamless
from .files.decode import decode
from .files.gamut import has_other_primaries
from .files.orientation import files_to_turn, upright
from .naming.find import FoundSet, find_maps
from .options import SourceOptions
from .photo.crop import plan_crop
from .prepare import conform, prepare
from .texture_set import TextureSet


@dataclass(frozen=True)
class Inspection:
    """`found` now holds what only the pixels show. The rest describes the set after any crop."""

    found: FoundSet
    size: tuple[int, int]
    seamless: bool


def load_set(sources: Sequence[Path], options: SourceOptions) -> Steps[TextureSet]:
    return (yield from _load(find_maps(sources, options), options))


def inspect_set(sources: Sequence[Path], options: SourceOptions) -> Steps[Inspection]:
    found = find_maps(sources, options)
    textures = yield from _load(found, replace(options, even_lighting="off"))
    found.notes = textures.notes
    return Inspection(found, textures.size, is_seamless(textures.maps))


def _load(found: FoundSet, options: SourceOptions) -> Steps[TextureSet]:
    _check_memory(found)
    if options.crop and all(choice.header.orientation == 1 for choice in found.maps.values()):
        plan_crop(options.crop, found.size, found.name)  # a mistake shows before the wait
    textures = yield from stage(_read(found, options), 0, 0.6)
    found.normal_convention = yield from stage(conform(textures, found.normal_convention), 0.6, 0.7)
    return (yield from stage(prepare(textures, options), 0.7, 1))


def _check_memory(found: FoundSet) -> None:
    """The maps as they are kept, beside the largest one as Blender decodes it."""
    kept = decoding = 0
    width, height = found.size
    for role, choice in found.maps.items():
        header = choice.header
        depth = 4 if header.floating else 2 if header.bits > 8 else 1
        kept += width * height * depth * (3 if role in THREE_CHANNEL_ROLES else 1)
        decoding = max(decoding, header.width * header.height * (32 if depth > 1 else 20))
    job = f"Reading {found.name} at {width} × {height}"
    require_memory(kept + decoding, job, "Use a lower resolution of it.")


def _read(found: FoundSet, options: SourceOptions) -> Steps[TextureSet]:
    textures = TextureSet(found.name, {}, list(found.notes))
    headers = {choice.file: choice.header for choice in found.maps.values()}
    for index, (file, header) in enumerate(headers.items()):
        yield Progress(index / len(headers), f"Reading {file.name}")
        roles = [role for role, choice in found.maps.items() if choice.file == file]
        as_stored = replace(header, orientation=1, plain=header.plain and header.orientation == 1)
        picture = decode(file, as_stored, is_color=any(role in COLOR_ROLES for role in roles))
        textures.sources.append(file.signature())
        if "color" in roles and has_other_primaries(file):
            textures.notes.append(
                f"{file.name} has a color profile other than sRGB, which is ignored. "
                "For exact colors, convert it to sRGB."
            )
        if "color" in roles and _alpha_is_free(found, options) and has_alpha(picture):
            found.maps["alpha"] = replace(found.maps["color"], channel="A")
            roles.append("alpha")
        for role in roles:
            choice = found.maps[role]
            textures.maps[role] = take_map(
                picture, role, choice.channel, choice.inverted, str(file)
            )
    _orient(found, textures)
    return textures


def _orient(found: FoundSet, textures: TextureSet) -> None:
    tags = {choice.file: choice.header.orientation for choice in found.maps.values()}
    stored = {choice.file: textures.maps[role] for role, choice in reversed(found.maps.items())}
    turned = files_to_turn(stored, tags)
    for role, choice in found.maps.items():
        if choice.file in turned:
            raster = textures.maps[role]
            textures.maps[role] = raster.with_pixels(upright(raster.pixels, tags[choice.file]))
        else:
            found.maps[role] = replace(choice, header=replace(choice.header, orientation=1))
    textures.notes += [
        f"Ignored the EXIF orientation of {file.name}, as Blender does."
        for file, tag in tags.items()
        if tag != 1 and file not in turned
    ]


def _alpha_is_free(found: FoundSet, options: SourceOptions) -> bool:
    """Whether the color file's fourth channel is to be the alpha map."""
    color = found.maps["color"].file
    used = any(choice.file == color and choice.channel == "A" for choice in found.maps.values())
    return not (used or "alpha" in found.maps or "alpha" in options.maps)
