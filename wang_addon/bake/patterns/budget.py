"""Fits a pattern bake to the renderers: few images for EEVEE, and tables within any limit."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

from ....shader_nodes.graph.texture import Texture
from ....shader_nodes.images.raster import Array
from ...core.errors import InputError
from ...core.limits import MAX_MAC_SAMPLERS, MAX_SAMPLERS
from ...store.bakes import draft_of
from ...store.result import BakeResult
from ..patches.plan import TABLE_SIDE
from .pages import PAGE_TEXELS, arranged, folded
from .shading import texture_kind, whole_surface

#: What a crowded terrain gives up, the least noticeable first: the share of a page that a layer's
#: table of variants may take, and whether height keeps the wider blend between patches.
_ECONOMIES = ((1, True), (0.45, True), (1, False), (0.45, False), (0.25, False))
_PROBE_VALUES = 64


@dataclass
class _Choice:
    """`changes` go into the entries of the surfaces with these prefixes."""

    tables: dict[str, Array]
    pictures: list[Texture]
    shared: bool = False
    changes: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def samplers(self) -> int:
        saved = sum(len(page) - 1 for page in arranged(self.tables, self.shared))
        return len(self.pictures) + len(self.tables) - saved


def fitted(result: BakeResult) -> BakeResult:
    """The bake with its tables on pages, as far as they need to be."""
    textures = whole_surface(draft_of(result)).textures
    same = _equal_images(result, textures)
    textures = [texture for texture in textures if texture.name not in same]
    ways = Counter(texture.name for texture in textures)
    tables = {
        t.name: result.images[t.name].pixels
        for t in textures
        if (t.interpolation, t.extension, ways[t.name]) == ("closest", "repeat", 1)
        and not result.images[t.name].is_color
    }
    choice = _choose(result, _Choice(tables, [t for t in textures if t.name not in tables]))
    images = dict(result.images)
    places: dict[str, Any] = {}
    for number, names in enumerate(arranged(choice.tables, choice.shared)):
        page = {name: choice.tables[name] for name in names}
        first = page[names[0]]
        if names[1:] or first is not tables[names[0]] or max(first.shape[:2]) > TABLE_SIDE:
            images[f"page_{number}"], entries = folded(page, f"page_{number}")
            places |= entries
    layout: dict[str, Any] = result.layout | {
        key: made for key, made in (("pages", places), ("same", same)) if made
    }
    if "surfaces" in layout:
        entries = result.layout["surfaces"]
        layout["surfaces"] = [entry | choice.changes.get(entry["prefix"], {}) for entry in entries]
    notes = [*result.notes, *_notes(choice)]
    return replace(result, images=images, layout=layout, notes=notes)


def _equal_images(result: BakeResult, textures: list[Texture]) -> dict[str, str]:
    """For a probe that another layer has too, that one's name."""
    firsts: dict[Any, str] = {}
    same = {}
    for texture in textures:
        image = result.images[texture.name]
        if texture.interpolation == "linear" and image.pixels.size <= _PROBE_VALUES:
            key = replace(texture, name=""), image.is_color, image.pixels.tobytes()
            if firsts.setdefault(key, texture.name) != texture.name:
                same[texture.name] = firsts[key]
    return same


def _choose(result: BakeResult, plain: _Choice) -> _Choice:
    choices = [plain, *(_economized(result, plain, *economy) for economy in _ECONOMIES)]
    for most in (MAX_MAC_SAMPLERS, MAX_SAMPLERS):
        for choice in choices:
            if choice.samplers <= most:
                return choice
    raise InputError(
        f"{result.name} would read {choices[-1].samplers} images, and EEVEE allows "
        f"{MAX_SAMPLERS}. Use fewer layers, or layers with fewer maps."
    )


def _economized(result: BakeResult, plain: _Choice, share: float, slopes: bool) -> _Choice:
    choice = _Choice(dict(plain.tables), plain.pictures, shared=True)
    for entry in result.layout.get("surfaces", ()):
        prefix = entry["prefix"]
        changes: dict[str, Any] = {}
        if (kind := texture_kind(entry)) and f"{prefix}table" in choice.tables:
            table = choice.tables[f"{prefix}table"]
            if table.shape[0] * table.shape[1] > share * PAGE_TEXELS:
                thin, changes = kind.thinned(table, share * PAGE_TEXELS / table[..., 0].size)
                choice.tables[f"{prefix}table"] = thin
        if not slopes and f"{prefix}slopes" in result.images:
            choice.pictures = [t for t in choice.pictures if t.name != f"{prefix}slopes"]
            changes["unread"] = ["slopes"]
        choice.changes[prefix] = changes
    return choice


def _notes(choice: _Choice) -> list[str]:
    notes = []
    if choice.samplers > MAX_MAC_SAMPLERS:
        notes.append(
            f"It reads {choice.samplers} images. EEVEE allows {MAX_SAMPLERS}, "
            f"but on some Macs only {MAX_MAC_SAMPLERS}."
        )
    large = [max(t.shape[:2]) for t in choice.tables.values() if t[..., 0].size > PAGE_TEXELS]
    if large:
        notes.append(f"It needs a texture limit of {1 << (max(large) - 1).bit_length()} or more.")
    return notes
