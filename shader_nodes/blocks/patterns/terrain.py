"""Whole materials as the families of a terrain (Lefebvre and Neyret 2003, section 3.3)."""

from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any

from ...graph.block import Function, block
from ...graph.expressions import Float, Vector, after, clamp, floor, less, maximum, mix, vector
from ...graph.texture import Texture, alpha
from ..maps import PLAIN, ROLES, Channels, Point, Seed
from ..parity import FLAT
from . import controls
from .choice import MIDDLE, smooth_random_map, virtual_areas_map
from .controls import call
from .order import after_maps, any_number
from .scatter import shade
from .tiling import size_of
from .transitions import corner_cells, pixel_map

#: Bends in a border along one source width, at the coarser of two scales.
_BENDS = 5
#: How close two families' claims must be for them to blend.
_SOFTNESS = 0.05
#: Cycles' stack can hold the maps of this many families while their heights are compared.
_HELD_FAMILIES = 3


@dataclass(frozen=True)
class PaintedMap:
    """A pixel map of `size` pixels, laid over `span` source widths."""

    directory: Texture
    pack: Texture
    size: tuple[int, int]
    span: float


def _numbered(weights: list[Float]) -> dict[str, Float]:
    return {f"family_{index}": weight for index, weight in enumerate(weights)}


def _any_value(maps: dict[str, Any]) -> Float:
    """Height if there is one, so that displacement need not work out the colors too."""
    return any_number(maps.get("height", next(iter(maps.values()))))


@block("Ragged Border", output="point")
def ragged_border(point: Point, seed: Seed) -> Vector:
    """A point moved a little by a noise, so that borders do not look drawn with a ruler."""
    coarse, fine = point * FLAT * _BENDS, point * FLAT * (_BENDS * 4.3)
    x, y = (
        mix(smooth_random_map(coarse, seed + n), smooth_random_map(fine, seed + n), 0.3)
        for n in (16, 32)
    )
    return (vector(x, y) - MIDDLE) * (controls.RAGGEDNESS * 2) + point


@block("Painted Shares")
def painted_shares(
    point: Point, seed: Seed, images: tuple[Texture, ...], span: float, families: int
) -> dict[str, Any]:
    """Each channel is one family's share, and the first family has the rest. So it blurs well."""
    uv = point * vector(1 / span, images[0].width / (images[0].height * span))
    texels = [image.sample(uv) for image in images]
    shares = [lane for t in texels for lane in (t.x, t.y, t.z, alpha(t))][: families - 1]
    return _numbered([maximum(1 - reduce(add, shares), 0), *shares])


@block("Painted Families")
def painted_families(
    point: Point, seed: Seed, painted: PaintedMap, families: int
) -> dict[str, Any]:
    """Each family's bilinear share of the four nearest pixels of a pixel map, in older bakes."""
    pixels = point * FLAT * (painted.size[0] / painted.span) - MIDDLE
    size, pack_size = vector(*painted.size, 1), size_of(painted.pack)
    found = [
        pixel_map(pixel, size, pack_size, painted.directory, painted.pack)
        for pixel in corner_cells(floor(pixels))
    ]
    within = pixels - floor(pixels)

    def share(family: int) -> Float:
        a, b, c, d = (less(abs(index - family), 0.5) for index in found)
        return mix(mix(a, b, within.x), mix(c, d, within.x), within.y)

    return _numbered([share(family) for family in range(families)])


@block("Noise Families")
def noise_families(point: Point, seed: Seed, families: int) -> dict[str, Any]:
    """Each family's share, in bands along an endless noise."""
    noise = virtual_areas_map(point - MIDDLE, seed, FLAT * controls.AREA_SIZE + vector(0, 0, 1))
    level = clamp(noise * families - 0.5, 0, families - 1)
    return _numbered([clamp(1.5 - abs(level - family) * 2) for family in range(families)])


@block("Terrain")
def terrain(
    point: Point, seed: Seed, families: tuple[Function, ...], shares_of: Function
) -> Channels:
    """Materials that meet pixel by pixel. Near a border, whichever is higher there shows."""
    moved = call(controls.traced(ragged_border), point=point, seed=seed)["point"]
    shares = call(shares_of, point=moved, seed=seed).values()
    surfaces = [shade(families[0], point, seed)]
    for family in families[1:]:
        surfaces.append(shade(family, after(point, _any_value(surfaces[-1])), seed))
    # Occlusion is dark where a surface is low, so it stands in for a missing height map.
    heights = [maps.get("height", maps.get("ao", PLAIN["ao"]) - 0.3) for maps in surfaces]
    claims = [
        share * ((clamp(height) * 2 - 1) * controls.INTERLOCK * 0.9 + 1)
        for share, height in zip(shares, heights, strict=True)
    ]
    threshold = reduce(maximum, claims) * (1 - _SOFTNESS * 2)
    leads = [maximum(claim - threshold, 0) for claim in claims]
    weights = [lead / reduce(add, leads) for lead in leads]
    roles = [role for role in ROLES if any(role in maps for maps in surfaces)]
    blended: dict[str, Any] = {}
    for family, maps, weight in zip(families, surfaces, weights, strict=True):
        if len(families) > _HELD_FAMILIES:
            here = after_maps(point, blended or {"alpha": weight}, for_height=False)
            maps = shade(family, here, seed) | {r: maps[r] for r in ("height",) if r in maps}
        parts = {role: (PLAIN | maps)[role] * weight for role in roles}
        blended = {r: blended[r] + parts[r] for r in roles} if blended else parts
    return blended
