"""Loads the files that a user gave into a texture set."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...shader_nodes.blocks.maps import COLOR_ROLES, THREE_CHANNEL_ROLES
from ..core.errors import printable
from ..core.limits import require_memory
from ..core.steps import Progress, Steps, stage
from ..imaging.channels import extract_map, has_alpha
from .files.decode import decode, without_orientation
from .files.listing import SourceFile
from .files.orientation import files_to_orient, upright
from .files.profiles import in_srgb
from .naming.find import find_maps
from .naming.found import FoundSet
from .options import SourceOptions
from .photo.crop import plan_crop
from .prepare import conform, prepare
from .real_size import size_notes
from .texture_set import TextureSet


@dataclass(frozen=True)
class Inspection:
    """An Inspection says how a source was read. `size` and `seamless` apply after any crop."""

    found: FoundSet
    size: tuple[int, int]
    seamless: bool


def load_set(
    sources: Sequence[Path], options: SourceOptions, may_be_blank: bool = False
) -> Steps[TextureSet]:
    """Load a set. An alpha map of all zeros is dropped unless it `may_be_blank`, as a frame may."""
    found = find_maps(sources, options)
    textures = yield from _load(found, options, may_be_blank)
    textures.notes += found.left_out_notes() + size_notes(found)
    return textures


def inspect_set(sources: Sequence[Path], options: SourceOptions) -> Steps[Inspection]:
    found = find_maps(sources, options)
    textures = yield from _load(found, replace(options, even_lighting="off"))
    found.notes = textures.notes + size_notes(found)
    return Inspection(found, textures.size, all(textures.wrapping()))


def _load(found: FoundSet, options: SourceOptions, may_be_blank: bool = False) -> Steps[TextureSet]:
    _check_memory(found)
    if options.crop and all(choice.header.orientation == 1 for choice in found.maps.values()):
        plan_crop(options.crop, found.size, found.name)  # a mistake shows before the wait
    textures = yield from stage(_read(found, options, may_be_blank), 0, 0.6)
    found.normal_convention = yield from stage(conform(textures, found.normal_convention), 0.6, 0.7)
    return (yield from stage(prepare(textures, options), 0.7, 1))


def _check_memory(found: FoundSet) -> None:
    """Raise InputError unless all maps fit in memory while the largest is being decoded."""
    kept = decoding = 0
    width, height = found.size
    for role, choice in found.maps.items():
        header = choice.header
        depth = 4 if header.floating else 2 if header.bits > 8 else 1
        kept += width * height * depth * (3 if role in THREE_CHANNEL_ROLES else 1)
        decoding = max(decoding, header.width * header.height * (32 if depth > 1 else 20))
    job = f"Reading {found.name} at {width} × {height}"
    require_memory(kept + decoding, job, "Use a lower resolution of it.")


def _read(found: FoundSet, options: SourceOptions, may_be_blank: bool) -> Steps[TextureSet]:
    textures = TextureSet(found.name, {}, list(found.notes))
    files = list(dict.fromkeys(choice.file for choice in found.maps.values()))
    for index, file in enumerate(files):
        yield Progress(index / len(files), f"Reading {file.name}")
        _read_file(file, found, textures, options)
        textures.sources.append(file.signature())
    blank = "alpha" in textures.maps and not textures.maps["alpha"].pixels.any()
    if blank and len(textures.maps) > 1 and not (may_be_blank or "alpha" in options.maps):
        del textures.maps["alpha"]
        textures.notes.append(
            f"Left out the alpha in {found.maps.pop('alpha').file.name}: it is zero all over, "
            "and would make the material invisible."
        )
    _orient(found, textures)
    textures.notes[:] = map(printable, textures.notes)
    return textures


def _read_file(
    file: SourceFile, found: FoundSet, textures: TextureSet, options: SourceOptions
) -> None:
    choices = {role: choice for role, choice in found.maps.items() if choice.file == file}
    header = without_orientation(next(iter(choices.values())).header)
    if any(choice.channel == "A" for role, choice in choices.items() if role != "alpha"):
        header = replace(header, premultiplied=False)  # its alpha is data, and scales nothing
    picture = decode(file, header, is_color=any(role in COLOR_ROLES for role in choices))
    if "color" in choices and header.alpha and _may_use_color_alpha(found, options):
        if header.unmarked_alpha and has_alpha(picture):
            textures.notes.append(
                f"Left out the fourth channel of {file.name}, which is not marked as transparency. "
                f"If it is, choose it (--map alpha={file.name}:A)."
            )
        elif not header.unmarked_alpha and (has_alpha(picture) or not picture.pixels[..., 3].any()):
            choices["alpha"] = found.maps["alpha"] = replace(choices["color"], channel="A")
    for role, choice in choices.items():
        taken = extract_map(picture, role, choice.channel, choice.inverted, str(file))
        if role in COLOR_ROLES:
            taken = in_srgb(taken, header.colors, file.name, textures.notes)
        textures.maps[role] = taken


def _orient(found: FoundSet, textures: TextureSet) -> None:
    tags = {choice.file: choice.header.orientation for choice in found.maps.values()}
    stored = {choice.file: textures.maps[role] for role, choice in reversed(found.maps.items())}
    oriented = files_to_orient(stored, tags)
    for role, choice in found.maps.items():
        if choice.file in oriented:
            raster = textures.maps[role]
            textures.maps[role] = raster.with_pixels(upright(raster.pixels, tags[choice.file]))
        else:
            found.maps[role] = replace(choice, header=replace(choice.header, orientation=1))
    textures.notes += [
        f"Ignored the EXIF orientation of {file.name}, as Blender does."
        for file, tag in tags.items()
        if tag != 1 and file not in oriented
    ]


def _may_use_color_alpha(found: FoundSet, options: SourceOptions) -> bool:
    color = found.maps["color"].file
    used = any(choice.file == color and choice.channel == "A" for choice in found.maps.values())
    return not (used or "alpha" in found.maps or "alpha" in options.maps)
