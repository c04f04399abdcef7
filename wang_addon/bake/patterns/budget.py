"""A pattern bake must read few images in EEVEE, and keep its tables within any texture limit."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from ....shader_nodes.graph.texture import Texture
from ....shader_nodes.images.raster import Array
from ...core.errors import InputError
from ...core.limits import MAX_MAC_SAMPLERS, MAX_SAMPLERS
from ...store.bakes import draft_of
from ...store.result import BakeResult
from ...store.rules import parse
from ..patches.plan import TABLE_SIDE
from .kind import PatternKind, TerrainKind, nested_kind
from .nesting import Nested
from .pages import PAGE_TEXELS, PagedTable, assign_pages, build_page

#: A crowded terrain makes these savings, the least noticeable first, as judged by eye. Each is the
#: fraction of a page that a surface's table may take, and whether height keeps its wider blend.
_SAVINGS = ((1, True), (0.45, True), (1, False), (0.45, False), (0.25, False))
_MAX_PROBE_VALUES = 64  # Only images this small are compared, which are the probes.


@dataclass
class _Choice:
    """A Choice is one way to spend samplers. `filtered` are the images that cannot be paged."""

    tables: dict[str, Array]
    filtered: list[Texture]
    surfaces: tuple[Nested, ...]
    shares_pages: bool = False

    @property
    def samplers(self) -> int:
        saved = sum(len(page) - 1 for page in assign_pages(self.tables, self.shares_pages))
        return len(self.filtered) + len(self.tables) - saved


def fitted(result: BakeResult) -> BakeResult:
    """Put a bake's tables on pages, as far as samplers and texture limits require."""
    draft = draft_of(result)
    kind = parse(PatternKind, draft.layout)
    textures = kind.unpaged_surface(draft).textures
    same = _equal_images(result, textures)
    textures = [texture for texture in textures if texture.name not in same]
    uses = Counter(texture.name for texture in textures)
    tables = {
        t.name: result.images[t.name].pixels
        for t in textures
        if (t.interpolation, t.extension, uses[t.name]) == ("closest", "repeat", 1)
        and not result.images[t.name].is_color
    }
    surfaces = kind.surfaces if isinstance(kind, TerrainKind) else ()
    filtered = [texture for texture in textures if texture.name not in tables]
    choice = _choose(result, _Choice(tables, filtered, surfaces))
    images = dict(result.images)
    pages: dict[str, PagedTable] = {}
    for number, names in enumerate(assign_pages(choice.tables, choice.shares_pages)):
        page = {name: choice.tables[name] for name in names}
        first = page[names[0]]
        if names[1:] or first is not tables[names[0]] or max(first.shape[:2]) > TABLE_SIDE:
            images[f"page_{number}"], entries = build_page(page, f"page_{number}")
            pages |= entries
    if isinstance(kind, TerrainKind):
        kind = replace(kind, surfaces=choice.surfaces)
    parameters = replace(kind, pages=pages, same=same).stored()
    return replace(result, images=images, layout=parameters, notes=result.notes + _notes(choice))


def _equal_images(result: BakeResult, textures: list[Texture]) -> dict[str, str]:
    """Map the name of each duplicated probe to that of its first copy."""
    firsts: dict[Any, str] = {}
    same = {}
    for texture in textures:
        image = result.images[texture.name]
        if texture.interpolation == "linear" and image.pixels.size <= _MAX_PROBE_VALUES:
            key = replace(texture, name=""), image.is_color, image.pixels.tobytes()
            if firsts.setdefault(key, texture.name) != texture.name:
                same[texture.name] = firsts[key]
    return same


def _choose(result: BakeResult, plain: _Choice) -> _Choice:
    choices = [plain, *(_with_saving(result, plain, *saving) for saving in _SAVINGS)]
    for limit in (MAX_MAC_SAMPLERS, MAX_SAMPLERS):
        for choice in choices:
            if choice.samplers <= limit:
                return choice
    raise InputError(
        f"{result.name} would read {choices[-1].samplers} images, and EEVEE allows "
        f"{MAX_SAMPLERS}. Use fewer layers, or layers with fewer maps."
    )


def _with_saving(result: BakeResult, plain: _Choice, fraction: float, slopes: bool) -> _Choice:
    choice = _Choice(dict(plain.tables), plain.filtered, (), shares_pages=True)
    for nested in plain.surfaces:
        prefix, room = nested.prefix, fraction * PAGE_TEXELS
        changes: dict[str, Any] = {}
        if (table := choice.tables.get(f"{prefix}table")) is not None and table[..., 0].size > room:
            thin, changes = nested_kind(nested).thinned(table, room / table[..., 0].size)
            choice.tables[f"{prefix}table"] = thin
        if not slopes and f"{prefix}slopes" in result.images:
            choice.filtered = [t for t in choice.filtered if t.name != f"{prefix}slopes"]
            changes["unread"] = ("slopes",)
        choice.surfaces += (replace(nested, **changes),)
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
