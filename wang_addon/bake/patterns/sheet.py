"""The set-ups that draw from an atlas share these parameters, and one way to choose a pattern."""

from dataclasses import dataclass
from itertools import product
from typing import Annotated

from ....shader_nodes.blocks.maps import ROLES
from ....shader_nodes.blocks.patterns import tiling
from ....shader_nodes.blocks.patterns.controls import traced
from ....shader_nodes.blocks.patterns.filtering import PROBE, Atlas, FootprintProbe
from ....shader_nodes.graph.block import Function
from ...store.bakes import Bake
from ...store.rules import Count, Positive, check, check_images
from ..kind import texture
from ..legacy.patterns import MIP_PROBE
from .atlas import StoredAtlas
from .nesting import check_places
from .settings import MAX_FAMILIES


def probe_of(bake: Bake) -> FootprintProbe:
    return PROBE if PROBE.texture.name in bake.images else MIP_PROBE


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """The fields describe the atlas, and the bake's images say how a cell chooses from it."""

    atlas: StoredAtlas
    patterns: Count
    families: Annotated[int, range(1, MAX_FAMILIES + 1)]
    means: tuple[dict[str, tuple[float, ...]], ...]
    map_span: Positive
    dither: bool
    transparent: bool
    frames: Count | None = None

    def check_sheet(self, bake: Bake, *roles: str) -> None:
        """Raise Damage unless the atlas has these roles, and all that goes with its maps."""
        check_places(self.atlas.maps, bake)
        for role in roles:
            check(self.atlas.maps.get(role), tuple, role)
        for mean, role in product(self.means or ({},), self.atlas.maps):
            check(len(mean.get(role, ())), frozenset([len(ROLES[role].plain)]), "a mean's length")
        check_images(bake, probe_of(bake).texture.name)
        if "message" in bake.images:
            check_images(bake, "timeline")

    def bound_atlas(self, bake: Bake) -> Atlas:
        atlas = self.atlas
        maps = atlas.bound_maps(lambda name: texture(bake, name, "linear"))
        return Atlas(maps, atlas.grid, atlas.fill, atlas.margin, atlas.sharp, probe_of(bake))

    def bound_means(self, bake: Bake) -> tiling.Means:
        values = tuple(tuple((role, mean[role]) for role in self.atlas.maps) for mean in self.means)
        return tiling.Means(values, texture(bake, "means") if "means" in bake.images else None)

    def painted(self, bake: Bake, name: str) -> Function | None:
        """Return the function that reads a painted map, or None if the bake lacks that map."""
        if name not in bake.images:
            return None
        table = texture(bake, name)
        return traced(tiling.painted_areas, table=table, span=self.map_span, dither=self.dither)

    def choice(self, bake: Bake) -> tuple[Function, Function | None]:
        """Return the functions that give a cell's pattern, and the index of its mean."""
        family_of, frames = self.painted(bake, "areas"), self.frames
        if not family_of and self.families > 1:
            family_of = traced(tiling.noise_areas, families=self.families)
        if "materials" in bake.images:
            table = texture(bake, "materials")
            pattern_of = traced(tiling.weighted_choice, table=table, family_of=family_of)
        else:
            pattern_of = traced(tiling.even_choice, patterns=self.patterns)
        if not frames:
            return pattern_of, family_of
        timeline = texture(bake, "timeline") if "timeline" in bake.images else None
        if "message" in bake.images:
            names = "message", "next_message" if "next_message" in bake.images else "message"
            messages = tuple(texture(bake, name) for name in names)
            family_of = traced(tiling.scrolling_message, messages=messages)
            fixed = {"messages": messages, "timeline": timeline, "frames": frames}
            frame_of = traced(tiling.lamp_frame, **fixed)
        elif timeline:
            frame_of = traced(tiling.cycling_frame, timeline=timeline)
        else:
            frame_of = family_of = traced(tiling.nearness_frame, frames=frames)
        parts = {"sequence_of": pattern_of, "frame_of": frame_of}
        return traced(tiling.animated_choice, frames=frames, **parts), family_of
