"""The pattern set-ups as a kind of bake, and what their stored layouts must hold."""

import math
import re
from dataclasses import dataclass
from typing import Any

from ....shader_nodes.blocks.maps import COLOR_ROLES, ROLES
from ....shader_nodes.blocks.patterns.controls import CONTROLS
from ....shader_nodes.blocks.patterns.filtering import MIP_PROBE, PROBE
from ....shader_nodes.graph.block import Function
from ....shader_nodes.graph.expressions import Vector
from ...store.bakes import Bake
from ...store.manifest import checked_place, refuse
from ...store.rules import COUNT, FLAG, FRACTION, NUMBER, POSITIVE, SIZE, check, check_images
from ..kind import FallbackView, Kind, kind_among
from ..methods import TEXTURE_KINDS
from .nesting import nested_bake
from .pages import check_pages
from .settings import MAX_FAMILIES, MAX_LAYERS, PLACINGS
from .shading import surface, whole_surface
from .tables import MAX_SPRITES_A_CELL, SHARES

_KEY = re.compile("[a-z][a-z0-9]*(_[a-z0-9]+)*")
_INPUTS = {c.name: [NUMBER] * 3 if issubclass(c.kind, Vector) else NUMBER for c in CONTROLS}
_NESTED: dict[str, Any] = {
    "prefix": str,
    "method": str,
    "source_size": SIZE,
    "maps": dict,
    "layout": dict,
}
_NESTED |= {"variants?": COUNT, "unread?": [str]}
_LAYER = {
    "name": str,
    "key": str,
    "placed_by": frozenset(PLACINGS),
    "relief": [frozenset(ROLES), NUMBER, POSITIVE],
}
_SHEET = {
    "atlas": {
        "maps": dict,
        "grid": SIZE,
        "fill": [POSITIVE] * 2,
        "margin": [FRACTION] * 2,
        "sharp": FLAG,
    },
    "patterns": COUNT,
    "families": range(1, MAX_FAMILIES + 1),
    "map_span": POSITIVE,
    "dither": FLAG,
    "transparent": FLAG,
    "base?": _NESTED,
    "frames?": COUNT,
}
_SPRITE = {
    "x": NUMBER,
    "y": NUMBER,
    "size": POSITIVE,
    "rotation": NUMBER,
    "pattern": range(1 << 16),
}
_LAYOUTS = {
    "tiles": _SHEET | {"count": [POSITIVE] * 2, "transitions?": frozenset(("tiles", "borders"))},
    "scatter": _SHEET | {"layers": range(1, MAX_LAYERS + 1), "slices": range(1, 257)},
    "placed": _SHEET
    | {
        "positions": {
            "size": [*SIZE, range(1, MAX_SPRITES_A_CELL + 1)],
            "origin": [NUMBER] * 2,
            "cell_size": POSITIVE,
        }
    },
    "following": _SHEET | {"sprites": [_SPRITE], "targets": [str]},
    "terrain": {"surfaces": [_NESTED]},
    "layers": {"surfaces": [_NESTED | _LAYER]},
}


def _check(bake: Bake) -> None:
    layout = bake.layout
    check(layout, {"setup": frozenset(_LAYOUTS), "inputs": dict})
    check(layout["inputs"], {name: _INPUTS[name] for name in _INPUTS.keys() & layout["inputs"]})
    check(layout, _LAYOUTS[layout["setup"]])
    check_pages(bake)
    if layout["setup"] == "layers":
        entries = layout["surfaces"]
        _check_layers(layout)
    elif layout["setup"] == "terrain":
        entries = layout["surfaces"]
        check(len(entries), range(2, MAX_FAMILIES + 1), "the number of surfaces")
        if SHARES[0] in bake.images:
            check(layout, {"map_span": POSITIVE})
            check_images(bake, *SHARES[: math.ceil((len(entries) - 1) / 4)])
        elif "directory" in bake.images:
            check(layout, {"map_size": SIZE, "map_span": POSITIVE})
            check_images(bake, "blocks")
    else:
        entries = [layout["base"]] if layout.get("base") else []
        _check_sheet(bake)
    for entry in entries:
        check(list(entry["maps"].values()), [[str, object]], "maps")
        inner = nested_bake(bake, entry)
        _check_places(entry["maps"], inner)
        kind_among((*TEXTURE_KINDS, PatternKind), inner.method, inner.layout).check(inner)
    check(list(bake.maps), [frozenset(whole_surface(bake).outputs)], "maps")


def _check_layers(layout: dict[str, Any]) -> None:
    entries = layout["surfaces"]
    check(len(entries), range(1, MAX_FAMILIES + 1), "the number of layers")
    check(layout["inputs"], dict.fromkeys(layout["inputs"], NUMBER))
    for entry in entries:
        check(entry["relief"][0], frozenset(entry["maps"]), "a layer's relief")
        if not _KEY.fullmatch(entry["key"]) or [e["key"] for e in entries].count(entry["key"]) > 1:
            refuse("a layer's key", entry["key"], "letters and digits, and its own")


def _check_places(maps: dict[str, Any], bake: Bake) -> None:
    check(list(maps.values()), [[str, object]], "maps")
    for role, (image, channel) in maps.items():
        checked_place(role, {"image": image, "channel": channel}, bake.images)


def _check_sheet(bake: Bake) -> None:
    layout, maps = bake.layout, bake.layout["atlas"]["maps"]
    _check_places(maps, bake)
    needed = ["color"] if layout["setup"] == "tiles" else ["color", "alpha"]
    check(maps, dict.fromkeys(needed, list))
    check(layout, {"means": [{role: [NUMBER] * len(ROLES[role].plain) for role in maps}]})
    for mean in layout["means"]:
        for role in maps:
            check(len(mean[role]), frozenset([len(ROLES[role].plain)]), "a mean's length")
    check_images(bake, (PROBE if PROBE.name in bake.images else MIP_PROBE).name)
    if layout["setup"] == "placed":
        check_images(bake, "positions")
    if "message" in bake.images:
        check_images(bake, "timeline")
    if layout.get("transitions"):
        check(layout, {"families": range(2, MAX_FAMILIES + 1)})
        check_images(bake, "materials")


@dataclass(frozen=True, kw_only=True)
class PatternKind(Kind):
    """`targets` are the objects that sprites open for or follow."""

    method = "pattern"
    fallback_view = FallbackView(span=4, side=256, roles=(*COLOR_ROLES, "alpha"))
    # Drawn shapes look wrong when they fade, and several copies of them overflow Cycles' stack.
    has_hard_edges = True
    fills_uv_square = True

    targets: tuple[str, ...] = ()

    def check(self, bake: Bake) -> None:
        _check(bake)

    def surface(self, bake: Bake) -> Function:
        return surface(bake)

    @property
    def target_names(self) -> tuple[str, ...]:
        return self.targets

    @property
    def variation_ranges(self) -> None:
        return None

    def table_remedy(self, bake: Bake) -> str:
        return "bake it again with this version" if MIP_PROBE.name in bake.images else ""
