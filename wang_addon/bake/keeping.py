"""Keeps an approved arrangement when a source is baked again with other maps or at another size."""

from dataclasses import asdict

import numpy as np

from ...shader_nodes.images.raster import Array, Raster
from ..analysis.homogeneity import homogeneous_part
from ..analysis.thumbnail import thumbnail_of
from ..analysis.wrapping import make_wrap
from ..core.steps import Progress, Steps, stage
from ..imaging.arrays import blur, shrink, standardized
from ..sources.texture_set import TextureSet
from ..store.bakes import Bake
from .kind import Kind
from .patches.arrangement import Arrangement
from .patches.kind import PatchKind
from .period import cut_notes, part_of
from .settings import BakeSettings

_COMPARED_ROLES = ("color", "normal", "height", "alpha")
_SIDE = 128  # In texels: the size at which two sources are compared. Chosen by eye.
#: Of their detail. A recolored or retouched source has more, and any other source about 0. Tuned.
_MIN_CORRELATION = 0.6


def kept_arrangement(
    earlier: Bake, kind: Kind, textures: TextureSet, settings: BakeSettings
) -> Steps[tuple[Arrangement, dict[str, Raster], list[str]] | None]:
    """Return an earlier bake's arrangement, the new maps cut to its period, and notes on that.

    Return None if the settings or the source's design differ. Wang tiles and atlases hold their
    arrangement in their pixels, so they have none that could be kept.
    """
    if not isinstance(kind, PatchKind) or kind.has_atlas or not _has_settings(earlier, settings):
        return None
    factor = textures.size[0] / earlier.source_size[0]
    scaled = kind.rescaled(factor)
    if not scaled or textures.size[1] != earlier.source_size[1] * factor:
        return None
    was_cut = bool(np.mod(textures.size, scaled.period).any())
    if textures.seamless == was_cut:  # The user now says that the cut, or its lack, was wrong.
        return None
    yield Progress(0, "Comparing with the earlier bake")
    shape, is_whole = scaled.period[::-1], scaled.period == textures.size
    homogeneous = None if is_whole else homogeneous_part(thumbnail_of(textures.maps))
    for part in (None, homogeneous) if homogeneous else (None,):
        maps = part_of(textures.maps, part) if part else textures.maps
        have = next(iter(maps.values())).pixels.shape[:2]
        # An overlap is under half of a side. A source that holds two copies is only cropped.
        cut = [size < whole < 2 * size for size, whole in zip(shape, have, strict=True)]
        maps = yield from stage(make_wrap(maps, cut, shape), 0.1, 0.6)
        if next(iter(maps.values())).pixels.shape[:2] != shape:
            maps = part_of(maps, np.s_[: shape[0], : shape[1]])
        if next(iter(maps.values())).pixels.shape[:2] == shape and _is_same_design(earlier, maps):
            names = [name for name in earlier.images if name not in earlier.map_images]
            tables = {name: earlier.stored_raster(name) for name in names}
            notes = cut_notes(textures.size, scaled.period, part) if part or any(cut) else []
            return (
                Arrangement(scaled, tables, earlier.notes[-1] if earlier.notes else ""),
                maps,
                notes,
            )
    return None


def _has_settings(bake: Bake, settings: BakeSettings) -> bool:
    """Tell whether a bake was made with these settings. Those that it predates had the default."""
    defaults, wanted = asdict(BakeSettings()), asdict(settings)
    stored = {name: bake.settings.get(name, default) for name, default in defaults.items()}
    return wanted == {n: tuple(v) if isinstance(v, list) else v for n, v in stored.items()}


def _is_same_design(earlier: Bake, maps: dict[str, Raster]) -> bool:
    """Tell whether the detail of every map that both have is in the same places."""
    shared = [role for role in earlier.maps if role in maps]
    correlations = []
    for role in [role for role in shared if role in _COMPARED_ROLES] or shared:
        name, channel = earlier.maps[role]
        before, after = _detail(earlier.raster(name), channel), _detail(maps[role], None)
        # The sign is ignored, so that a mended normal convention or height counts as the same.
        if before.any() or after.any():
            correlations.append(abs(float(np.mean(before * after))))
    return bool(shared) and min(correlations, default=1) >= _MIN_CORRELATION


def _detail(raster: Raster, channel: int | None) -> Array:
    pixels = raster.pixels[..., min(1, raster.channels - 1) if channel is None else channel]
    plane = shrink(pixels, _SIDE, _SIDE)
    return standardized(blur(plane, 0.7) - blur(plane, 6))
