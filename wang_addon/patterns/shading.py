"""From a stored pattern bake to the blocks that shade it."""

from dataclasses import replace
from typing import Any

from ...shader_nodes.block import Function
from ...shader_nodes.blocks import pattern_scatter, pattern_terrain, pattern_tiling
from ...shader_nodes.blocks.maps import ROLES, Map
from ...shader_nodes.blocks.pattern_controls import traced, with_defaults
from ...shader_nodes.blocks.pattern_filtering import Atlas
from ...shader_nodes.texture import Texture
from ..store import Bake
from .nesting import nested_surface


def surface(bake: Bake) -> Function:
    """The function of `point`, `seed` and the set-up's controls that gives the bake's maps."""
    function = with_defaults(_SETUPS[bake.layout["setup"]](bake), dict(bake.layout["inputs"]))
    return replace(function, outputs={r: function.outputs[r] for r in ROLES if r in bake.maps})


def _table(bake: Bake, name: str) -> Texture:
    return Texture(name, bake.images[name].width, bake.images[name].height, "closest")


def _atlas(bake: Bake) -> Atlas:
    atlas = bake.layout["atlas"]
    maps = tuple(
        Map(role, replace(_table(bake, image), interpolation="linear"), channel)
        for role, (image, channel) in dict(atlas["maps"]).items()
    )
    grid, fill, margin = (tuple(atlas[key]) for key in ("grid", "fill", "margin"))
    return Atlas(maps, grid, fill, margin, atlas["sharp"])


def _means(bake: Bake) -> tuple[pattern_tiling.Mean, ...]:
    roles = bake.layout["atlas"]["maps"]
    return tuple(tuple((r, tuple(mean[r])) for r in roles) for mean in bake.layout["means"])


def _painted(bake: Bake, name: str) -> Function:
    layout = bake.layout
    return traced(
        pattern_tiling.painted_areas,
        table=_table(bake, name),
        span=layout["map_span"],
        dither=layout["dither"],
    )


def _choice(bake: Bake) -> tuple[Function, Function | None]:
    """What gives a cell's pattern, and what gives the number of its mean."""
    layout = bake.layout
    family_of = None
    if "areas" in bake.images:
        family_of = _painted(bake, "areas")
    elif layout["families"] > 1:
        family_of = traced(pattern_tiling.noise_areas, families=layout["families"])
    if "materials" in bake.images:
        table = _table(bake, "materials")
        pattern_of = traced(pattern_tiling.weighted_choice, table=table, family_of=family_of)
    else:
        pattern_of = traced(pattern_tiling.even_choice, patterns=layout["patterns"])
    if "frames" not in layout:
        return pattern_of, family_of
    frames = layout["frames"]
    if "message" in bake.images:
        family_of = traced(pattern_tiling.scrolling_message, message=_table(bake, "message"))
        timeline = _table(bake, "timeline")
        frame_of = traced(pattern_tiling.lamp_frame, lit_of=family_of, timeline=timeline)
    elif "timeline" in bake.images:
        frame_of = traced(pattern_tiling.cycling_frame, timeline=_table(bake, "timeline"))
    else:
        frame_of = family_of = traced(pattern_tiling.nearness_frame, frames=frames)
    animated = traced(
        pattern_tiling.animated_choice, sequence_of=pattern_of, frame_of=frame_of, frames=frames
    )
    return animated, family_of


def _tiles(bake: Bake) -> Function:
    layout = bake.layout
    pattern_of, family_of = _choice(bake)
    layers = [pattern_of]
    if transitions := layout.get("transitions"):
        families = layout["families"]
        fixed = {"table": _table(bake, "materials"), "family_of": family_of, "families": families}
        layers = [traced(pattern_tiling.transition_choice, **fixed)]
        if transitions == "borders":
            layers = [
                traced(pattern_tiling.border_choice, family=n, **fixed) for n in range(families)
            ]
    tiling = pattern_tiling.Tiling(
        _atlas(bake),
        tuple(layout["count"]),
        tuple(layers),
        family_of,
        _means(bake),
        layout["transparent"],
        glows="message" in bake.images,
    )
    return traced(pattern_tiling.aperiodic_tiles, tiling=tiling)


def _ground(bake: Bake) -> pattern_scatter.Ground:
    base = bake.layout.get("base")
    return pattern_scatter.Ground(
        base and nested_surface(bake, base), bake.layout["transparent"], _means(bake)[0]
    )


def _scatter(bake: Bake) -> Function:
    painted = _painted(bake, "density") if "density" in bake.images else None
    pattern_of, family_of = _choice(bake)
    scatter = pattern_scatter.Scatter(
        _atlas(bake),
        bake.layout["layers"],
        pattern_of,
        traced(pattern_scatter.sprite_density, painted=painted),
        family_of,
        _means(bake),
        bake.layout["slices"],
        _ground(bake),
    )
    return traced(pattern_scatter.scattered_sprites, scatter=scatter)


def _placed(bake: Bake) -> Function:
    where = bake.layout["positions"]
    placement = pattern_scatter.Placement(
        _atlas(bake),
        _table(bake, "positions"),
        tuple(where["size"]),
        tuple(where["origin"]),
        where["cell_size"],
        _ground(bake),
    )
    return traced(pattern_scatter.placed_sprites, placement=placement)


def _terrain(bake: Bake) -> Function:
    layout = bake.layout
    families = tuple(nested_surface(bake, entry) for entry in layout["surfaces"])
    shares_of = traced(pattern_terrain.noise_families, families=len(families))
    if "directory" in bake.images:
        tables = _table(bake, "directory"), _table(bake, "blocks")
        painted = pattern_terrain.PaintedMap(*tables, tuple(layout["map_size"]), layout["map_span"])
        shares_of = traced(
            pattern_terrain.painted_families, painted=painted, families=len(families)
        )
    return traced(pattern_terrain.terrain, families=families, shares_of=shares_of)


_SETUPS: dict[str, Any] = {
    "tiles": _tiles,
    "scatter": _scatter,
    "placed": _placed,
    "terrain": _terrain,
}
