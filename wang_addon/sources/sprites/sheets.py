"""Reads sprite sheets into a stack of patterns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....shader_nodes.blocks.maps import ROLES
from ....shader_nodes.images.raster import Array, Raster, to_normalized
from ...core.errors import InputError
from ...core.steps import Progress, Steps, stage
from ...imaging.relief import normals_from_slopes
from ..files.decode import decode_image
from ..files.headers import SUFFIXES, read_header
from ..files.listing import SourceFile, list_levels
from ..files.profiles import in_srgb
from ..load import load_set
from ..naming.find import SeveralSets, find_maps
from ..naming.found import OTHER_SET
from ..naming.names import read_name
from ..options import SourceOptions
from .cutting import SHAPE_ALPHA, cut_shapes, find_grid, given_grid
from .options import PathLike, SheetOptions
from .stack import ALPHA, OPAQUE_ALPHA, Stack, area_average, resized, window

_MAX_PIXEL_ART_SIDE = 64  # pixels; chosen by eye
_MAX_PIXEL_ART_COLORS = 256  # as in an indexed image
_RELIEF_SLOPE = 0.3  # mean of a normal map that is made from a height map; chosen by eye
MAX_PATTERNS = 4096  # a grid of 64 by 64
_MAX_TEXELS = 1 << 26  # of all patterns; a gigabyte of RGBA floats


@dataclass
class _Sheet:
    name: str
    file: str
    maps: dict[str, Raster]
    notes: list[str]


def read_patterns(sources: Sequence[Path], settings: SheetOptions) -> Steps[Stack]:
    if not sources:
        raise InputError("No sheet was given. Give an image, several images or a folder.")
    sheets = yield from stage(_read_sheets(sources), 0, 0.6)
    if settings.opacity:
        for sheet in sheets:
            sheet.maps["alpha"] = Raster(read_gray(settings.opacity)[..., None])
    roles = [r for r in ROLES if r in ("color", "alpha") or any(r in s.maps for s in sheets)]
    depths = {role: _deepest_type(sheets, role) for role in roles}
    patterns: list[Array] = []
    seen, columns = set(), 0
    notes = list(dict.fromkeys(note for sheet in sheets for note in sheet.notes))
    for number, sheet in enumerate(sheets):
        yield Progress(0.6 + 0.4 * number / len(sheets), f"Cutting {sheet.name}")
        pieces, across, how = _cut(_joined(sheet, roles), sheet.file, settings, len(sheets) == 1)
        # Packs often hold one sheet twice, with and without spacing.
        fingerprint = b"".join(
            np.round(p[..., :3] * p[..., ALPHA, None], 3).tobytes() for p in pieces
        )
        if len(pieces) == 1 or fingerprint not in seen:
            patterns, columns = patterns + [piece[::-1] for piece in pieces], across
            notes += [f"Cut {sheet.name} into {how}."] if how else []
        seen.add(fingerprint)
    name = sheets[0].name if len(sheets) == 1 or not sources[0].is_dir() else sources[0].name
    sharp = settings.sharp == "on" or (settings.sharp == "auto" and _is_pixel_art(patterns))
    files = len(patterns) if len(patterns) == len(sheets) else 1
    stack = Stack(name, _one_size(patterns, name), depths, sharp, columns, files, notes)
    if stack.empty.all():
        raise InputError(f"{sheets[0].file} is wholly transparent. Check its alpha or opacity map.")
    return _with_normals(stack)


def read_gray(path: PathLike) -> Array:
    """Return a painted map's normalized values, with transparent as black."""
    pixels = to_normalized(decode_image(Path(path), False, 4).pixels)
    return np.clip(pixels[..., :3].mean(-1) * pixels[..., ALPHA], 0, 1)


def _read_sheets(sources: Sequence[Path]) -> Steps[list[_Sheet]]:
    by_source = (sorted(_images_in(s), key=lambda file: _natural_key(file.name)) for s in sources)
    files = [file for images in by_source for file in images]
    # Unless a name clearly says otherwise, leaf_a and leaf_b are two sprites and not two maps.
    readings = [read_name(file.name) for file in files]
    has_maps = len(files) > 1 and any(r and set(r.roles) - {"color"} for r in readings)
    sheets = []
    if not has_maps and all(file.on_disk for file in files):
        for number, file in enumerate(files):
            yield Progress(number / len(files), f"Reading {file.name}")
            notes: list[str] = []
            image = decode_image(file.path, True, 4)
            image = in_srgb(image, read_header(file).colors, file.name, notes)
            color, alpha = image.pixels[..., :ALPHA], image.pixels[..., ALPHA:]
            maps = {"color": Raster(color, True), "alpha": Raster(alpha)}
            sheets.append(_Sheet(file.path.stem, str(file), maps, notes))
        return sheets
    names: Sequence[str | None] = [None]
    try:
        find_maps(sources)
    except SeveralSets as several:
        names = sorted(several.names, key=_natural_key)
    for number, name in enumerate(names):
        options = SourceOptions(set_name=name, even_lighting="off")
        part = number / len(names), (number + 1) / len(names)
        textures = yield from stage(load_set(sources, options, may_be_blank=True), *part)
        # What one of several sets leaves out is the others, which are read too.
        notes = [note for note in textures.notes if not (name and note.endswith(f"{OTHER_SET}."))]
        sheets.append(_Sheet(textures.name, name or str(sources[0]), dict(textures.maps), notes))
    return sheets


def _images_in(source: Path) -> list[SourceFile]:
    for level in list_levels(source):
        images = [
            file
            for file in level
            if file.folders is None
            or (file.name.lower().endswith(SUFFIXES) and not file.name.startswith("."))
        ]
        if images:
            return images
    raise InputError(f"There are no images in {source}. Give a sheet, or a folder of sprites.")


def _natural_key(name: str) -> list[int | str]:
    """Return a key that sorts frame2 before frame10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _deepest_type(sheets: list[_Sheet], role: str) -> np.dtype:
    types = [sheet.maps[role].pixels.dtype for sheet in sheets if role in sheet.maps]
    return max(types, key=lambda dtype: dtype.itemsize, default=np.dtype(np.uint8))


def _joined(sheet: _Sheet, roles: list[str]) -> Array:
    """Return all the maps as channels of one array, top row first."""
    height, width = next(iter(sheet.maps.values())).pixels.shape[:2]
    planes = []
    for role in roles:
        if role not in sheet.maps:
            plain = np.array(ROLES[role].plain, np.float32)
            planes.append(np.broadcast_to(plain, (height, width, len(plain))))
        elif sheet.maps[role].pixels.shape[:2] == (height, width):
            planes.append(sheet.maps[role].linear())
        else:
            planes.append(area_average(sheet.maps[role].linear(), height, width))
    return np.concatenate(planes, axis=-1)[::-1]


def _cut(
    sheet: Array, file: str, settings: SheetOptions, alone: bool
) -> tuple[list[Array], int, str]:
    """Return the patterns, the grid's columns, and a note of how they were found."""
    grid = None
    if settings.grid or settings.tile_size:
        grid = given_grid(sheet, settings, file)
    elif settings.cut == "none":
        return [sheet], 0, ""
    elif settings.cut != "shapes":
        grid = find_grid(sheet, settings)
        # Among separate files, a tile with a cross or a checker on it is still one tile.
        if grid and settings.cut == "auto" and not alone and np.prod(grid.counts(sheet)) <= 16:
            grid = grid if sheet[..., ALPHA].min() == 0 and min(grid.counts(sheet)) > 2 else None
    if grid:
        columns, rows = grid.counts(sheet)
        how = f"{columns} × {rows} tiles of {grid.width} × {grid.height} pixels"
        return grid.cut(sheet), columns, how + (f", {grid.spacing} apart" if grid.spacing else "")
    if settings.cut == "grid":
        raise InputError(f"Cannot see a grid in {file}. Give its grid or its tile size.")
    if settings.cut == "auto" and settings.frames and not alone:
        return [sheet], 0, ""  # one frame, whatever loose parts it has
    has_gaps = sheet[..., ALPHA].min() < SHAPE_ALPHA
    if settings.cut == "shapes" and not has_gaps:
        raise InputError(f"{file} has no transparency to cut shapes by. Give its opacity map.")
    shapes = cut_shapes(sheet) if has_gaps else []
    # A sprite in a file of its own may well have loose parts, such as a dot or a shadow.
    areas = sorted(shape[..., ALPHA].sum() for shape in shapes)
    several = len(shapes) > 1 and (alone or settings.cut == "shapes" or areas[-1] < sum(areas) / 2)
    return (shapes, 0, f"{len(shapes)} shapes") if several else ([sheet], 0, "")


def _is_pixel_art(patterns: list[Array]) -> bool:
    if max(max(pattern.shape[:2]) for pattern in patterns) > _MAX_PIXEL_ART_SIDE:
        return False
    texels = np.concatenate([pattern[..., :4].reshape(-1, 4) for pattern in patterns])
    shown = texels[texels[:, ALPHA] > 0]
    colors = np.unique(shown @ np.array([1, 3.1, 9.7, 0]))
    return len(colors) <= _MAX_PIXEL_ART_COLORS and len(np.unique(shown[:, ALPHA])) <= 2


def _one_size(patterns: list[Array], name: str) -> Array:
    """Scale opaque tiles to the largest size, and pad other patterns with transparency."""
    height, width = (max(pattern.shape[axis] for pattern in patterns) for axis in (0, 1))
    if len(patterns) > MAX_PATTERNS or len(patterns) * height * width > _MAX_TEXELS:
        raise InputError(
            f"{name} has {len(patterns)} patterns of up to {width} × {height} pixels. The limits "
            f"are {MAX_PATTERNS} and {_MAX_TEXELS >> 20} million pixels: use fewer or smaller ones."
        )

    def fitted(pattern: Array) -> Array:
        if pattern[..., ALPHA].min() > OPAQUE_ALPHA:
            return resized(pattern, height, width)
        bottom, left = (pattern.shape[0] - height) // 2, (pattern.shape[1] - width) // 2
        return window(pattern, bottom, left, height, width)

    return np.stack([fitted(pattern) for pattern in patterns])


def _with_normals(stack: Stack) -> Stack:
    """Derive normals from height, since a Bump node would evaluate the whole shader three times."""
    if "height" not in stack.depths or "normal" in stack.depths or min(stack.pixels.shape[1:3]) < 3:
        return stack
    solid = stack.alpha > OPAQUE_ALPHA
    up, across = np.gradient(stack.pixels[..., stack.channels["height"].start], axis=(1, 2))
    inner = solid & np.all([np.roll(solid, s, a) for s in (-1, 1) for a in (1, 2)], axis=0)
    steepness = np.hypot(up, across)[inner].sum() / max(inner.sum(), 1)
    scale = inner * np.float32(_RELIEF_SLOPE / max(steepness, 1e-6))
    normals = normals_from_slopes(up * scale, across * scale)
    stack.depths["normal"] = np.dtype(np.uint8)
    stack.notes.append("Made a normal map from the height map.")
    return stack.with_pixels(np.concatenate([stack.pixels, normals], axis=-1))
