"""Plain tiling as a kind of bake: what the artist had, for when nothing is better."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....shader_nodes.blocks.patches.contents import tiled
from ....shader_nodes.graph.block import Function
from ....shader_nodes.images.raster import Raster
from ...analysis.finding import Finding, describe
from ...analysis.symmetry import Design
from ...core.steps import Progress, Steps
from ...store.bakes import Bake
from ...store.rules import SIZE, check
from ..kind import Kind, period_of
from ..settings import BakeSettings
from .plan import (
    Plan,
    contents_of,
    patch_memory,
)
from .unit_image import design_units


@dataclass(frozen=True)
class PlainPlan:
    design: Design
    turned: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return self.design.analysis.full_shape

    @property
    def finding(self) -> Finding:
        return replace(describe(self.design), layout="fixed")

    def units(self) -> Raster | None:
        return (
            None
            if all(self.design.slides)
            else design_units(self.design, self.design.analysis.features)
        )

    def layout(self) -> dict[str, Any]:
        return {}

    def tables(self) -> dict[str, Raster]:
        return {}


def _plan(
    design: Design, layout: str, settings: BakeSettings, random: np.random.Generator
) -> Steps[Plan | None]:
    yield Progress(0, "Tiling plainly")
    return PlainPlan(design)


def _check(bake: Bake) -> None:
    check(bake.layout, {"period": SIZE, "turns?": frozenset()})


def _surface(bake: Bake) -> Function:
    return tiled.function(period=period_of(bake), contents=contents_of(bake))


PLAIN = Kind("patches", "plain", _plan, _check, _surface, patch_memory)
