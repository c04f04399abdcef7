"""Judges the whole corpus beside the peers, and draws the contact sheet of docs/quality.md.

    python3 scripts/run.py script benchmarks/corpus.py tally --pictures FOLDER
    python3 scripts/run.py script benchmarks/corpus.py altered
    python3 scripts/run.py script benchmarks/corpus.py slopes

The sets and the judge come from ../shared.
"""

import argparse
import csv
import importlib
import statistics
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from wang_textures.shader_nodes.images.raster import Array, Raster
from wang_textures.shader_nodes.targets.numpy.program import Program
from wang_textures.wang_addon.analysis.matching import local_minima
from wang_textures.wang_addon.bake.kinds import shader
from wang_textures.wang_addon.bake.methods import bake_texture_set
from wang_textures.wang_addon.bake.settings import BakeSettings
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.imaging.arrays import shrink
from wang_textures.wang_addon.imaging.resample import resized
from wang_textures.wang_addon.sources.load import load_set
from wang_textures.wang_addon.sources.options import SourceOptions
from wang_textures.wang_addon.sources.texture_set import TextureSet
from wang_textures.wang_addon.store.bakes import draft_of
from wang_textures.wang_addon.store.result import BakeResult

SHARED = Path(__file__).resolve().parents[3] / "shared"
Maps = dict[str, Raster]
#: The figure that says whether each layout was kept.
KEPT = {"pattern": "order", "rows": "rows", "motif": "held", "free": "bands"}


def judge() -> Any:
    sys.path.append(str(SHARED / "tools"))
    return importlib.import_module("judge")


def corpus_sets(only: list[str]) -> dict[Path, dict[str, str]]:
    """Each folder with its row of the corpus's table, if its name has one of these parts."""
    table = SHARED / "corpus" / "SETS.tsv"
    if not table.is_file():
        sys.exit(f"Skipped: the corpus is not in {SHARED}.")
    rows = csv.DictReader(table.read_text("utf-8").splitlines(), delimiter="\t")
    return {table.parent / row["set"]: row for row in rows if any(p in row["set"] for p in only)}


def periods(source: dict[str, Array]) -> Array | None:
    """For Lutz's periodic blend: the shifts at which every ordered trait is near its best."""
    traits = judge().traits(source)
    far = judge().far_shifts(traits["tone"])
    found = [judge().likeness(planes, True) for planes in traits.values() if planes.std() > 0.012]
    ordered = [likeness / likeness[far].max() for likeness in found if likeness[far].max() > 0.45]
    if not ordered:
        return None
    least = np.min(ordered, 0)
    peaks = local_minima(-least, 2)
    return peaks[least[tuple(peaks.T)] >= 0.7]


def hex_blend(source: dict[str, Array], shifts: Array | None) -> dict[str, Array]:
    """Three offset copies over a grid of triangles, with weights to the 7th power."""
    (height, width), span = source["color"].shape[:2], judge().SPAN
    y, x = np.indices((span * height, span * width), np.int32)
    skewed = np.stack([x * 12**0.5 / width - y * 2 / height, y * 4 / height]).astype(np.float32)
    cell = np.floor(skewed).astype(int)
    a, b = skewed - cell
    upper, random = a + b > 1, np.random.default_rng(0)
    table = (
        random.integers(1 << 16, size=(64, 64, 2))
        if shifts is None
        else random.choice(shifts, (64, 64))
    )
    corners = (
        (upper, upper, abs(1 - a - b)),
        (1, 0, np.where(upper, 1 - b, a)),
        (0, 1, np.where(upper, 1 - a, b)),
    )
    total = sum(weight**7 for *_, weight in corners)
    result: dict[str, Any] = dict.fromkeys(source, 0)
    for right, up, weight in corners:
        offsets = table[cell[0] + right, cell[1] + up]
        at = (y + offsets[..., 0]) % height, (x + offsets[..., 1]) % width
        for role, pixels in source.items():
            result[role] += pixels[at] * (weight**7 / total).astype(np.float32)[..., None]
    return result


def holds(
    layout: str, source: dict[str, Array], result: dict[str, Array], names: list[str]
) -> bool:
    before, after = judge().traits(source), judge().traits(result)
    values = {name: getattr(judge(), name)(before, after) for name in (KEPT[layout], *names)}
    return not judge().faults(
        {name: round(float(v), 2) for name, v in values.items() if v is not None}
    )


def tally_one(
    pictures: Path, folder: Path, layout: str
) -> tuple[dict[str, bool], dict[str, float]]:
    figures, failed = judge().judge(folder, layout, pictures)
    source, span = judge().read_source(folder, judge().SIDE), judge().SPAN
    peers = {
        "Plain tiling": {role: np.tile(pixels, (span, span, 1)) for role, pixels in source.items()},
        "Hex tiling": hex_blend(source, None),
    }
    others = ["outline"] if layout == "motif" else ["outline", "repeat"]
    held = {name: holds(layout, source, result, others) for name, result in peers.items()}
    shifts = periods(source)
    held["Periodic blend"] = (
        held["Hex tiling"]
        if shifts is None
        else holds(layout, source, hex_blend(source, shifts), others)
    )
    print(folder.name, *failed, figures, file=sys.stderr, flush=True)
    return held | {"Wang Textures": not failed}, figures


def contact_sheet(pictures: Path, kinds: dict[str, Path]) -> None:
    """The near view of one set of each kind."""
    columns, side = 8, 196
    sheet = Image.new("RGB", (columns * side, -(-len(kinds) // columns) * side), "white")
    for index, folder in enumerate(kinds.values()):
        picture = Image.open(pictures / f"{folder.name}.png")
        view = picture.crop((392, 14, 392 + picture.height - 14, picture.height))
        sheet.paste(
            view.resize((side - 2, side - 2), Image.Resampling.BOX),
            (index % columns * side + 1, index // columns * side + 1),
        )
    sheet.save(pictures / "corpus.jpg", quality=84)
    print("The contact sheet shows", ", ".join(folder.name for folder in kinds.values()))


def _each(change: Callable[[Array], Array]) -> Callable[[Maps], Maps]:
    return lambda maps: {
        role: r.with_pixels(np.ascontiguousarray(change(r.pixels))) for role, r in maps.items()
    }


def _transposed(maps: Maps) -> Maps:
    maps = _each(lambda pixels: pixels.swapaxes(0, 1))(maps)
    if "normal" in maps:
        maps["normal"] = Raster(maps["normal"].pixels[..., [1, 0, 2]])
    return maps


def _halved(maps: Maps) -> Maps:
    return {role: resized(r, r.width // 2, r.height // 2) for role, r in maps.items()}


ALTERATIONS: dict[str, Callable[[Maps], Maps]] = {
    "Color alone": lambda maps: {"color": maps["color"]},
    "Color and normal": lambda maps: {
        role: maps[role] for role in ("color", "normal") if role in maps
    },
    "Rolled": _each(lambda pixels: np.roll(pixels, (377, 151), (0, 1))),
    "Transposed": _transposed,
    "Half size": _halved,
    "Tiled 2 × 2": lambda maps: _each(lambda pixels: np.tile(pixels, (2, 2, 1)))(_halved(maps)),
}


def _small(raster: Raster, scale: float) -> Array:
    return shrink(raster.linear(), round(raster.height * scale), round(raster.width * scale))


def _is_kept(layout: str, maps: Maps, result: BakeResult, copies: int) -> bool:
    """Drawn from reduced maps, which is far quicker than averaging each pixel."""
    roles: list[str] = [role for role in ("color", "normal", "alpha") if role in maps]
    side, span = judge().SIDE, judge().SPAN
    scale = side * copies / maps["color"].width
    source = {role: _small(maps[role], scale)[::-1] for role in roles}
    source = {role: pixels[: len(pixels) // copies, :side] for role, pixels in source.items()}
    for name in {result.maps[role][0] for role in roles}:
        result.images[name] = Raster(_small(result.images[name], scale))
    x, y = (
        (np.arange(span * size, dtype=np.float32) + 0.5) / (side * copies)
        for size in source["color"].shape[1::-1]
    )
    program = Program(shader(draft_of(result)), result.images.__getitem__, roles)
    bands = [program(vector=(x[None], rows[:, None], 0)) for rows in np.array_split(y, 24)]
    drawn = {
        role: np.atleast_3d(np.concatenate([band[role] for band in bands]))[::-1] for role in roles
    }
    return holds(layout, source, drawn, [])


def altered_one(folder: Path, layout: str) -> dict[str, bool]:
    original = finish(load_set([folder], SourceOptions())).maps
    kept = {}
    for name, alter in ALTERATIONS.items():
        maps = alter(original)
        if maps.keys() == original.keys() and name.startswith("Color"):
            continue  # that is the set itself
        result = finish(bake_texture_set(TextureSet(name, maps), BakeSettings()))
        is_free = layout == "free" and result.layout["design"]["layout"] in ("free", "stones")
        # Contents that go anywhere can make no bands.
        kept[name] = len(result.notes) == 1 and (
            is_free or _is_kept(layout, maps, result, 1 + name.startswith("Tiled"))
        )
        if not kept[name] or result.layout["kind"] == "plain":
            print(folder.name, name, kept[name], *result.notes, file=sys.stderr, flush=True)
    return kept


def steepness(folder: Path) -> float | None:
    """The slope that a thousandth of the height's texels exceed, over that of the source."""
    textures = finish(load_set([folder], SourceOptions()))
    if "height" not in textures.maps:
        return None
    source = textures.maps["height"].linear()[..., 0]
    result = finish(bake_texture_set(textures, BakeSettings()))
    program = Program(shader(draft_of(result)), result.images.__getitem__, ["height"])
    places = (np.arange(3 * source.shape[1], dtype=np.float32) + 0.5) / source.shape[1]
    bands = [
        program(vector=(places[None], rows[:, None], 0)) for rows in np.array_split(places, 48)
    ]
    before, after = (
        np.quantile(np.hypot(np.diff(height, axis=0)[:, 1:], np.diff(height)[1:]), 0.999)
        for height in (source, np.concatenate([band["height"] for band in bands]))
    )
    print(f"{folder.name} {after / before:.2f}", flush=True)
    return float(after / before)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=("tally", "altered", "slopes"))
    parser.add_argument("--pictures", type=Path, help="a folder for a picture of each set")
    parser.add_argument("--only", nargs="+", default=[""], help="parts of the sets' names")
    arguments = parser.parse_args()
    sets = corpus_sets(arguments.only)
    folders, layouts = list(sets), [row["layout"] for row in sets.values()]
    with ProcessPoolExecutor(2) as pool, tempfile.TemporaryDirectory() as scratch:
        if arguments.job == "slopes":
            ratios = [ratio for ratio in pool.map(steepness, folders) if ratio]
            print(f"{len(ratios)} sets: median {np.median(ratios):.2f}, most {max(ratios):.2f}")
            return
        if arguments.job == "altered":
            held = list(pool.map(altered_one, folders, layouts))
        else:
            pictures = arguments.pictures or Path(scratch)
            pictures.mkdir(parents=True, exist_ok=True)
            results = list(pool.map(partial(tally_one, pictures), folders, layouts))
            held = [one for one, _ in results]
            contact_sheet(pictures, {row["kind"]: folder for folder, row in sets.items()})
            print(
                "Median twins:", statistics.median(f["twins"] for _, f in results if "twins" in f)
            )
    print(f"| | All | {' | '.join(KEPT)} |", "|---" * (len(KEPT) + 2) + "|", sep="\n")
    for name in dict.fromkeys(name for one in held for name in one):
        groups = [
            [
                one[name]
                for one, layout in zip(held, layouts, strict=True)
                if name in one and kind in (layout, None)
            ]
            for kind in (None, *KEPT)
        ]
        print(f"| {name} | {' | '.join(f'{sum(group)} of {len(group)}' for group in groups)} |")


if __name__ == "__main__":
    main()
