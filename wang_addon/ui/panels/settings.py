"""The bake's settings, and what they cost."""

from typing import Any

from ...bake.kinds import memory_with
from ...blender.material.stored import described_bake
from ...core.errors import InputError
from ...store.memory import in_words, memory_of
from ..choices import bake_settings
from ..state import settings_of


def draw_settings(layout: Any, context: Any, material: Any, node: Any) -> None:
    state = settings_of(material, node)
    layout.prop(state, "method")
    if state.method != "wang":
        names = ["variety", "filter"]
    else:
        names = ["colors", *["tile_size"] * (not state.pack), "mapping"]
        names += [*["period"] * (state.mapping != "hash"), "corners", "pack"]
    for name in names:
        layout.prop(state, name)
    layout.operator("wang_textures.rebake", text="Try Other Cuts").other_cuts = True


def memory_line(material: Any, node: Any, can_rebake: bool) -> str:
    bake = described_bake(node)
    now = f"Memory: {in_words(memory_of(bake))}"
    if not can_rebake:
        return now
    try:
        settings = bake_settings(settings_of(material, node))
    except InputError as error:
        return str(error)
    costly = ("method", "filter", "variety", "colors", "tile_size", "corners", "pack")
    baked = {n: tuple(v) if isinstance(v, list) else v for n, v in bake.settings.items()}
    if all(baked.get(name) == getattr(settings, name) for name in costly):
        return now
    return f"{now}, and about {in_words(memory_with(bake, settings))} after Rebake"
