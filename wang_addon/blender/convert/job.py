"""This runs Make Infinite on any number of materials. Nothing changes before the last step."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from bpy.types import Material, Node, NodeTree

from ....shader_nodes.images.raster import Array
from ...bake.kinds import kind_of
from ...bake.settings import BakeSettings
from ...core.errors import InputError
from ...core.files import WriteError
from ...core.limits import MAX_MAC_SAMPLERS, MAX_SAMPLERS
from ...core.steps import Progress, Steps, stage
from ...render.comparison import Offer
from ...sources.options import SourceOptions
from ..fallback.converted import fallbacks_removed
from ..material.capacity import OVERFLOWS_STACK, TOO_MANY_IMAGES, fits_cycles, samplers_of
from ..material.stored import preload, remove_if_unused, texture_nodes, user_trees
from .bake_cache import BakeCache
from .plan import ImageSet, find_sets, only_nodes
from .reader import Reader, is_directx, read_maps
from .records import NodeRoles
from .restore import swap_out
from .roles import assign_roles, image_of
from .surfaces import Surfaces, used_materials
from .swap import group_for, swap_in
from .uses import image_uses
from .verdict import SEAM_NOTE, doubt_from_pixels, is_tiled_photo

# The user can insist on a set that is "left", but not on one that is "blocked" or has "failed".
Result = Literal["converted", "left", "blocked", "failed"]


@dataclass(frozen=True)
class Request:
    settings: BakeSettings = field(default_factory=BakeSettings)
    options: SourceOptions = field(default_factory=SourceOptions)
    insist: bool = False
    nodes: Collection[Node] = ()  # if given, exactly these are converted, as with `insist`
    offer_side: int = 0  # if given, the layouts of an unsure bake are drawn at this size


@dataclass
class Outcome:
    """An Outcome says what became of one set."""

    material: Material
    title: str
    nodes: list[Node]
    result: Result
    remark: str = ""  # why it was not converted, or else what the user should know
    texture: Any = None  # the new texture node
    pictures: Sequence[Array] = ()
    offers: Sequence[Offer] = ()
    relit: bool = False

    def __str__(self) -> str:
        done = {"converted": "converted", "failed": "failed"}.get(self.result, "left alone")
        return f"{self.material.name}, {self.title}: {done}{self.remark and ': '}{self.remark}"


class _Swap(NamedTuple):
    group: NodeTree
    size: tuple[int, int]
    nodes: NodeRoles
    directx: bool


def convert(materials: Sequence[Material], request: Request, folder: Path) -> Steps[list[Outcome]]:
    job = _Job(request, folder)
    textured = [material for material in materials if image_uses(material)]
    for index, material in enumerate(textured):
        steps = stage(job.prepare(material), index / len(textured), (index + 1) / len(textured))
        yield from _labeled(steps, f"{material.name}: " * (len(textured) > 1))
    with fallbacks_removed(node.id_data for _, swap in job.swaps for node in swap.nodes):
        for material in textured:
            _swap_what_fits(material, [pair for pair in job.swaps if pair[0].material == material])
    # This comes last, since a later material may use the group that an earlier one gave up.
    for group in {swap.group for outcome, swap in job.swaps if not outcome.texture}:
        remove_if_unused(group)
    return job.outcomes


def _swap_what_fits(material: Material, swaps: list[tuple[Outcome, _Swap]]) -> None:
    """Swap the sets in, and then out again from the last, until the engines can render them."""
    before = samplers_of(material)
    for outcome, swap in swaps:
        outcome.texture = swap_in(material, *swap)
    while swaps and (reason := _why_too_large(material, before)):
        outcome, _ = swaps.pop()
        swap_out(material, outcome.texture)
        outcome.result, outcome.remark, outcome.texture = "blocked", reason, None
    if swaps and before <= MAX_MAC_SAMPLERS < (count := samplers_of(material)):
        last, note = swaps[-1][0], f"the material now reads {count} images, too many for some Macs"
        last.remark = "; ".join(filter(None, (last.remark, note)))


def _why_too_large(material: Material, samplers_before: int) -> str | None:
    if samplers_before <= MAX_SAMPLERS < samplers_of(material):
        return f"the material {TOO_MANY_IMAGES}"
    # A blended box projection looks its bake up three times. A single lookup always fits.
    lookups = sum(3 if "Blend" in node.inputs else 1 for node in texture_nodes(material))
    return f"the material {OVERFLOWS_STACK}" if lookups > 1 and not fits_cycles(material) else None


def tally(outcomes: Sequence[Outcome]) -> str:
    """Sum up the outcomes in one sentence."""
    converted = [outcome for outcome in outcomes if outcome.result == "converted"]
    failed = sum(outcome.result == "failed" for outcome in outcomes)
    left, materials = len(outcomes) - len(converted) - failed, {o.material for o in converted}
    done = f"Converted {counted(len(converted), 'set')} in {counted(len(materials), 'material')}"
    rest = f", left {left} alone" * bool(left) + f", {failed} failed" * bool(failed)
    return (done if converted else "Converted nothing") + rest


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def _labeled(steps: Steps[None], label: str) -> Steps[None]:
    try:
        for progress in steps:
            yield Progress(progress.fraction, label + progress.message)
    finally:
        steps.close()


class _Job:
    def __init__(self, request: Request, folder: Path) -> None:
        self.outcomes: list[Outcome] = []
        self.swaps: list[tuple[Outcome, _Swap]] = []
        self._request, self._insist = request, request.insist or bool(request.nodes)
        self._surfaces, self._reader = Surfaces(), Reader()
        self._cache = BakeCache(folder, self._reader, request.settings, None, request.offer_side)
        self._sets: dict[Material, list[ImageSet]] = {}

    def prepare(self, material: Material) -> Steps[None]:
        if material.library or material.override_library:
            reason = "the material is linked from another file; make it local"
            self.outcomes.append(Outcome(material, "all images", [], "blocked", reason))
            return
        sets = yield from self._sets_of(material)
        sets = only_nodes(sets, self._request.nodes) if self._request.nodes else sets
        for index, found in enumerate(sets):
            if any(node in swap.nodes for _, swap in self.swaps for node in found.nodes):
                continue  # in a group that an earlier material shares
            outcome = Outcome(material, found.title, found.nodes, "failed")
            self.outcomes.append(outcome)
            span = index / len(sets), (index + 1) / len(sets)
            try:
                outcome.result, outcome.remark = yield from stage(self._bake(found, outcome), *span)
            except WriteError:
                raise
            except InputError as error:
                outcome.remark = str(error)
        self._reader.forget()

    def _sets_of(self, material: Material) -> Steps[list[ImageSet]]:
        if material not in self._sets:
            steps = find_sets(material, self._surfaces, self._reader, self._insist)
            self._sets[material] = yield from steps
        return self._sets[material]

    def _bake(self, found: ImageSet, outcome: Outcome) -> Steps[tuple[Result, str]]:
        if found.obstacle:
            return "blocked", found.obstacle
        others = _other_users(outcome.material, found.nodes[0].id_data)
        if not self._insist and (doubt := found.doubt or (yield from self._veto(found, others))):
            return "left", doubt
        for node in found.nodes:
            image = image_of(node, outcome.material.name)
            yield Progress(0, f"Reading {image.name}")
            self._reader.values(image)
        nodes = assign_roles(found.uses, self._reader)
        directx = is_directx(nodes, self._reader, self._request.options.normal_convention)
        textures = yield from stage(read_maps(found.title, nodes, directx, self._reader), 0, 0.1)
        options, is_box = self._request.options, found.nodes[0].projection == "BOX"
        is_photo = any(is_tiled_photo(textures, extent) for extent in found.extents)
        is_decided = self._insist or (is_photo and options.even_lighting != "auto")
        for extent in () if is_decided else found.extents:
            if doubt := doubt_from_pixels(textures, extent, is_box):
                return "left", doubt
        if is_photo and options.even_lighting == "auto":
            options, outcome.relit = replace(options, even_lighting="on"), True
        baking = self._cache.bake(textures, nodes, directx, options)
        bake, outcome.pictures, outcome.offers = yield from stage(baking, 0.1, 0.9)
        is_plain = not kind_of(bake).rearranges
        if is_plain and not self._insist:
            return "left", "no rearrangement of it is better than plain tiling"
        yield from stage(preload(bake), 0.9, 1)
        self.swaps.append((outcome, _Swap(group_for(bake, nodes), textures.size, nodes, directx)))
        return "converted", _remarks(found, others, outcome.relit, is_plain)

    def _veto(self, found: ImageSet, others: list[Material]) -> Steps[str | None]:
        """Return why another material that uses the set's node group needs it left alone."""
        for other in others:
            for theirs in (yield from self._sets_of(other)):
                shared = set(theirs.nodes) & set(found.nodes)
                if shared and (reason := theirs.obstacle or theirs.doubt):
                    return f"{other.name} shares its node group, and there {reason}"
                if shared and not set(theirs.nodes) <= set(found.nodes):
                    return f"{other.name} shares its node group, and uses more of its maps"
        return None


def _other_users(material: Material, tree: NodeTree) -> list[Material]:
    candidates = used_materials() if tree != material.node_tree else ()
    return [other for other in candidates if other != material and tree in user_trees(other)]


def _remarks(found: ImageSet, others: list[Material], relit: bool, is_plain: bool) -> str:
    remarks = [SEAM_NOTE] * any(extent.joined for extent in found.extents)
    remarks += ["its lighting was evened out"] * relit
    remarks += ["it still repeats, until you choose a layout or add Variation"] * is_plain
    if found.unselected:
        names = ", ".join(found.unselected)
        remarks.append(f"it no longer lines up with {names}, which was not selected")
    if others:
        remarks.append(f"its node group is also in {', '.join(other.name for other in others)}")
    return "; ".join(remarks)
