"""From a stored pattern bake to the blocks that shade it."""

from dataclasses import replace
from typing import Any

from ....shader_nodes.blocks.maps import Map
from ....shader_nodes.blocks.patterns import following, layers, scatter, terrain, tiling
from ....shader_nodes.blocks.patterns.controls import traced, with_defaults
from ....shader_nodes.blocks.patterns.filtering import MIP_PROBE, PROBE, Atlas
from ....shader_nodes.blocks.projection import frugal
from ....shader_nodes.blocks.variation import varied_function
from ....shader_nodes.graph.block import Function
from ...store.bakes import Bake
from ..kind import Kind, kind_among, texture
from ..methods import TEXTURE_KINDS
from .channels import reading_channels
from .nesting import nested_bake, with_prefix
from .pages import reading_pages
from .settings import Spot
from .tables import SHARES


def surface(bake: Bake) -> Function:
    """The function of `point`, `seed` and the set-up's controls that gives the bake's maps."""
    function = with_defaults(reading_pages(whole_surface(bake), bake), bake.layout["inputs"])
    return replace(function, outputs={r: function.outputs[r] for r in bake.maps})


def whole_surface(bake: Bake) -> Function:
    return _SETUPS[bake.layout["setup"]](bake)


def texture_kind(entry: dict[str, Any]) -> Kind | None:
    """Return the kind of a nested bake, or None if it is a pattern itself."""
    if entry["method"] == "pattern":
        return None
    return kind_among(TEXTURE_KINDS, entry["method"], entry["layout"])


def _nested(bake: Bake, entry: dict[str, Any]) -> Function:
    inner = nested_bake(bake, entry)
    kind = texture_kind(entry | {"layout": inner.layout})
    build = kind.surface if kind else surface
    return with_prefix(reading_channels(build(inner), inner), entry["prefix"])


def _atlas(bake: Bake) -> Atlas:
    atlas = bake.layout["atlas"]
    maps = tuple(
        Map(role, texture(bake, image, "linear"), channel)
        for role, (image, channel) in atlas["maps"].items()
    )
    grid, fill, margin = (tuple(atlas[key]) for key in ("grid", "fill", "margin"))
    return Atlas(
        maps, grid, fill, margin, atlas["sharp"], PROBE if PROBE.name in bake.images else MIP_PROBE
    )


def _means(bake: Bake) -> tiling.Means:
    roles = bake.layout["atlas"]["maps"]
    values = tuple(tuple((r, tuple(mean[r])) for r in roles) for mean in bake.layout["means"])
    return tiling.Means(values, texture(bake, "means") if "means" in bake.images else None)


def _painted(bake: Bake, name: str) -> Function:
    layout = bake.layout
    return traced(
        tiling.painted_areas,
        table=texture(bake, name),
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
        family_of = traced(tiling.noise_areas, families=layout["families"])
    if "materials" in bake.images:
        table = texture(bake, "materials")
        pattern_of = traced(tiling.weighted_choice, table=table, family_of=family_of)
    else:
        pattern_of = traced(tiling.even_choice, patterns=layout["patterns"])
    if not layout.get("frames"):
        return pattern_of, family_of
    frames = layout["frames"]
    if "message" in bake.images:
        names = "message", "next_message" if "next_message" in bake.images else "message"
        messages = tuple(texture(bake, name) for name in names)
        family_of = traced(tiling.scrolling_message, messages=messages)
        timeline = texture(bake, "timeline")
        frame_of = traced(tiling.lamp_frame, messages=messages, timeline=timeline, frames=frames)
    elif "timeline" in bake.images:
        frame_of = traced(tiling.cycling_frame, timeline=texture(bake, "timeline"))
    else:
        frame_of = family_of = traced(tiling.nearness_frame, frames=frames)
    animated = traced(
        tiling.animated_choice, sequence_of=pattern_of, frame_of=frame_of, frames=frames
    )
    return animated, family_of


def _tiles(bake: Bake) -> Function:
    layout = bake.layout
    pattern_of, family_of = _choice(bake)
    choices = [pattern_of]
    if transitions := layout.get("transitions"):
        families = layout["families"]
        fixed = {"table": texture(bake, "materials"), "family_of": family_of, "families": families}
        choices = [traced(tiling.transition_choice, **fixed)]
        if transitions == "borders":
            choices = [traced(tiling.border_choice, family=n, **fixed) for n in range(families)]
    tiles = tiling.Tiling(
        _atlas(bake),
        tuple(layout["count"]),
        tuple(choices),
        family_of,
        _means(bake),
        layout["transparent"],
        glows="message" in bake.images,
    )
    return traced(tiling.aperiodic_tiles, tiling=tiles)


def _ground(bake: Bake) -> scatter.Ground:
    base = bake.layout.get("base")
    return scatter.Ground(base and _nested(bake, base), bake.layout["transparent"], _means(bake))


def _scatter(bake: Bake) -> Function:
    painted = _painted(bake, "density") if "density" in bake.images else None
    pattern_of, family_of = _choice(bake)
    sprites = scatter.Scatter(
        _atlas(bake),
        bake.layout["layers"],
        pattern_of,
        traced(scatter.sprite_density, painted=painted),
        family_of,
        _means(bake),
        bake.layout["slices"],
        _ground(bake),
    )
    return traced(scatter.scattered_sprites, scatter=sprites)


def _placed(bake: Bake) -> Function:
    where = bake.layout["positions"]
    placement = scatter.Placement(
        _atlas(bake),
        texture(bake, "positions"),
        tuple(where["size"]),
        tuple(where["origin"]),
        where["cell_size"],
        _ground(bake),
    )
    return traced(scatter.placed_sprites, placement=placement)


def _following(bake: Bake) -> Function:
    spots = (Spot(*(sprite[name] for name in Spot._fields)) for sprite in bake.layout["sprites"])
    return following.following_function(_atlas(bake), _ground(bake), tuple(spots))


def _terrain(bake: Bake) -> Function:
    layout = bake.layout
    families = tuple(_nested(bake, entry) for entry in layout["surfaces"])
    shares_of = traced(terrain.noise_families, families=len(families))
    if shares := [texture(bake, name, "linear") for name in SHARES if name in bake.images]:
        fixed = {"span": layout["map_span"], "families": len(families)}
        shares_of = traced(terrain.painted_shares, images=tuple(shares), **fixed)
    elif "directory" in bake.images:
        tables = texture(bake, "directory"), texture(bake, "blocks")
        painted = terrain.PaintedMap(*tables, tuple(layout["map_size"]), layout["map_span"])
        shares_of = traced(terrain.painted_families, painted=painted, families=len(families))
    return frugal(traced(terrain.terrain, families=families, shares_of=shares_of))


def _layer(bake: Bake, entry: dict[str, Any]) -> layers.Layer:
    function = _nested(bake, entry)
    if (kind := texture_kind(entry)) and (ranges := kind.variation_ranges):
        function = varied_function(function, ranges)
    return layers.Layer(entry["key"], function, entry["placed_by"], tuple(entry["relief"]))


def _layers(bake: Bake) -> Function:
    return frugal(layers.layered_function(tuple(_layer(bake, e) for e in bake.layout["surfaces"])))


_SETUPS: dict[str, Any] = {
    "tiles": _tiles,
    "scatter": _scatter,
    "placed": _placed,
    "following": _following,
    "terrain": _terrain,
    "layers": _layers,
}
