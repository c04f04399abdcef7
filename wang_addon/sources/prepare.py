"""Makes decoded maps into a texture set: one size, one convention, and a photo's repairs."""

from pathlib import Path

import numpy as np

from ...shader_nodes.blocks.maps import ROLES
from ...shader_nodes.images.raster import Array, Raster, to_normalized
from ..core.steps import Progress, Steps, stage
from ..imaging.resample import resized, same_aspect
from ..imaging.seams import find_band
from .bleed import bleed
from .files.decode import decode_image
from .naming.found import largest
from .normals import to_opengl
from .options import SEAMLESS, Corners, SourceOptions
from .photo import lighting
from .photo.crop import cropped, plan_crop
from .photo.mask import covered_by, fill_masked
from .texture_set import TextureSet


def conform(textures: TextureSet, normal_convention: str | None) -> Steps[str | None]:
    """Bring the maps to one size and to OpenGL's normals. Return the convention that they had."""
    maps = textures.maps = {role: textures.maps[role] for role in ROLES if role in textures.maps}
    if "normal" in maps:
        yield Progress(0, "Checking the normal map")
        normal_convention = to_opengl(maps, normal_convention, textures.notes)
    width, height = largest((raster.width, raster.height) for raster in maps.values())
    for index, (role, raster) in enumerate(maps.items()):
        if (raster.width, raster.height) != (width, height):
            yield Progress(index / len(maps), f"Resizing the {role} map")
            maps[role] = resized(raster, width, height)
            same_shape = same_aspect((raster.width, raster.height), (width, height), 0.02)
            textures.notes.append(
                f"{'Enlarged' if same_shape else 'Stretched'} the {role} map from "
                f"{raster.width} × {raster.height} to {width} × {height}."
            )
    return normal_convention if "normal" in maps else None


def prepare(textures: TextureSet, options: SourceOptions) -> Steps[TextureSet]:
    """Crop, even out the lighting and fill what is masked, in that order."""
    maps, textures.seamless = textures.maps, SEAMLESS[options.seamless]
    mask_label = str(options.mask) if isinstance(options.mask, str | Path) else "image"
    covered = _covered(options, textures.size, mask_label)
    if "color" in maps and "alpha" in maps:
        yield Progress(0, "Spreading color under transparency")
        maps["color"] = bleed(maps["color"], maps["alpha"])
    if options.crop:
        covered = yield from stage(_crop(textures, covered, options.crop), 0, 0.4)
    if _wants_even_lighting(textures, options):
        evening = lighting.even_lighting(maps["color"], _visible(maps, covered))
        maps["color"] = yield from stage(evening, 0.4, 0.6)
        textures.notes.append("Evened out the lighting.")
    if covered is not None and covered.any():
        textures.maps = yield from stage(fill_masked(maps, covered, mask_label), 0.6, 1)
        textures.notes.append(f"Replaced the masked {covered.mean():.1%} of the source.")
    elif covered is not None:
        textures.notes.append("The mask covers nothing. Paint white on what not to use.")
    return textures


def _covered(options: SourceOptions, size: tuple[int, int], label: str) -> Array | None:
    mask = options.mask
    if mask is None:
        return None
    picture = mask if isinstance(mask, Raster) else decode_image(Path(mask), False, 4)
    return covered_by(picture, size, label)


def _crop(textures: TextureSet, covered: Array | None, corners: Corners) -> Steps[Array | None]:
    crop = plan_crop(corners, textures.size, textures.name)
    fraction = 1 / (len(textures.maps) + (covered is not None))
    for index, (role, raster) in enumerate(textures.maps.items()):
        steps = cropped(raster, crop, is_normal=role == "normal")
        textures.maps[role] = yield from stage(steps, index * fraction, (index + 1) * fraction)
    textures.notes.append(f"Cropped to {crop.width} × {crop.height}.")
    if covered is None:
        return None
    mask = yield from stage(
        cropped(Raster(covered[..., None] * np.uint8(255)), crop), 1 - fraction, 1
    )
    return mask.pixels[..., 0] > 0


def _wants_even_lighting(textures: TextureSet, options: SourceOptions) -> bool:
    if "color" not in textures.maps or options.even_lighting == "off":
        return False
    if options.even_lighting == "on":
        return True
    wrapping = textures.wrapping()
    is_photo = bool(options.crop) or not (all(wrapping) or find_band(textures.maps, wrapping))
    return is_photo and min(textures.size) >= lighting.MIN_SIDE


def _visible(maps: dict[str, Raster], covered: Array | None) -> Array | None:
    weight = to_normalized(maps["alpha"].pixels[..., 0]).clip(0, 1) if "alpha" in maps else None
    if covered is None:
        return weight
    return ~covered * (np.float32(1) if weight is None else weight)
