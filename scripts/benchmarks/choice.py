"""Fit the weights that choose a plan, and score them with each set left out in turn.

    choice.py [FOLDER...] [--cache FILE]

plan_scores.tsv has a score from 0 to 10 for each plan of each set, model-labelled from pictures
near and far with the plans in random order. 8 or more is good, and 3 or less is wrecked. The sets
are sought in ../shared and in each FOLDER, and those that are not found are left out.
public_sets.tsv says where they are from. A few generated sets help to fit the weights, and
are tallied apart.
"""

import argparse
import csv
import json
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from generated_sets import WRECKED_SCORE, generated_sets
from scipy.optimize import minimize  # type: ignore[import-untyped]
from scipy.special import log_softmax, softmax  # type: ignore[import-untyped]

from wang_textures.shader_nodes.images.raster import Array
from wang_textures.wang_addon.bake.patches.evaluation import WEIGHTS, ErrorTerms
from wang_textures.wang_addon.bake.patches.planning import plan_candidates
from wang_textures.wang_addon.bake.patches.report import is_sure
from wang_textures.wang_addon.bake.period import period_structure
from wang_textures.wang_addon.bake.settings import LAYOUTS, BakeSettings
from wang_textures.wang_addon.core.steps import finish
from wang_textures.wang_addon.sources.load import load_set
from wang_textures.wang_addon.sources.options import SourceOptions
from wang_textures.wang_addon.sources.texture_set import TextureSet

SHARED = Path(__file__).resolve().parents[3] / "shared"
GOOD = 8
WRECKED = 3
_TEMPERATURE = 1.2  # In score. A plan that scores this much more is e times as often the best.
_RIDGE = 0.15  # The penalty on each weight squared, with its term scaled to a deviation of 1.


class Example(NamedTuple):
    """One set has a row of `errors` and one of `scores` for each of its `layouts`."""

    name: str
    layouts: list[str]
    errors: Array
    scores: Array
    is_real: bool


def measure(source: Path | TextureSet) -> dict[str, list[float]]:
    textures = finish(load_set([source], SourceOptions())) if isinstance(source, Path) else source
    settings = BakeSettings()
    structure, _ = finish(period_structure(textures, settings))
    candidates = finish(plan_candidates(structure, settings))
    return {one.layout: [float(term) for term in one.errors or ()] for one in candidates}


def examples(folders: list[Path], cache: Path | None) -> list[Example]:
    with Path(__file__).with_name("plan_scores.tsv").open(encoding="utf-8") as file:
        rows = {row.pop("set"): row for row in csv.DictReader(file, delimiter="\t")}
    scores = {name: {k: int(v) for k, v in row.items() if v} for name, row in rows.items()}
    sources: dict[str, Path | TextureSet] = {
        path.name: path for folder in folders for path in folder.iterdir() if path.name in rows
    }
    for name, (textures, right) in generated_sets().items():
        sources[name], scores[name] = textures, dict.fromkeys(LAYOUTS, WRECKED_SCORE) | right
    known = json.loads(cache.read_text("utf-8")) if cache and cache.exists() else {}
    missing = [name for name in sources if name not in known]
    with ProcessPoolExecutor(2) as pool:
        known.update(zip(missing, pool.map(measure, [sources[n] for n in missing]), strict=True))
    if cache:
        cache.write_text(json.dumps(known), "utf-8")
    made = []
    for name in sources:
        layouts = [layout for layout in known[name] if layout in scores[name]]
        errors, own = (np.array([table[name][k] for k in layouts]) for table in (known, scores))
        made.append(Example(name, layouts, errors, own, is_real=name in rows))
    return made


def fit(sets: list[Example], used: Array) -> Array:
    """Return the weights, none negative, of the best softmax over each set's plans."""
    errors = np.vstack([one.errors for one in sets])
    deviations = errors.std(0) + 1e-9
    terms, owner = (
        errors * used / deviations,
        np.repeat(range(len(sets)), [len(s.layouts) for s in sets]),
    )

    def within_sets(logits: Array) -> Array:
        return np.exp(logits) / np.bincount(owner, np.exp(logits))[owner]

    target = within_sets(np.hstack([one.scores for one in sets]) / _TEMPERATURE)

    def loss(weights: Array) -> tuple[float, Array]:
        chances = within_sets(-terms @ weights)
        value = -target @ np.log(chances) + _RIDGE * weights @ weights
        return float(value), (target - chances) @ terms + 2 * _RIDGE * weights

    start = np.full(len(deviations), 0.3)
    return minimize(loss, start, jac=True, bounds=[(0, 5)] * len(start)).x * used / deviations


def left_out(group: list[Example], sets: list[Example], used: Array) -> list[Array]:
    """Return the costs for each of a group, under weights fitted to all the other sets."""
    return [one.errors @ fit([other for other in sets if other is not one], used) for one in group]


def tally(sets: list[Example], costs: list[Array]) -> str:
    scores = np.array([one.scores[cost.argmin()] for one, cost in zip(sets, costs, strict=True)])
    good, wrecked = np.sum(scores >= GOOD), np.sum(scores <= WRECKED)
    # This is the surprise at each plan's being the best, which sees smaller changes than a count.
    targets = [softmax(one.scores / _TEMPERATURE) for one in sets]
    loss = np.mean(
        [-target @ log_softmax(-cost) for target, cost in zip(targets, costs, strict=True)]
    )
    flawed = len(sets) - good - wrecked
    counts = f"{good} good, {flawed} flawed, {wrecked} wrecked"
    return f"{counts}; mean score {scores.mean():.2f}, log loss {loss:.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--cache", type=Path, help="keeps the error terms between runs")
    arguments = parser.parse_args()
    sets = examples([SHARED / "corpus", SHARED / "textures", *arguments.folders], arguments.cache)
    every = np.ones(len(WEIGHTS))
    print(ErrorTerms(*fit(sets, every).round(2).tolist()))
    for title, is_real in (("Generated", False), ("Real", True)):
        group = [one for one in sets if one.is_real == is_real]
        print(f"{title} sets, each left out:", tally(group, costs := left_out(group, sets, every)))
    print("  by the weights in use:", tally(group, [one.errors @ WEIGHTS for one in group]))
    print("  by the best of their plans:", tally(group, [-one.scores for one in group]))
    print("All sets, each left out:", tally(sets, left_out(sets, sets, every)))
    for name, used in zip(ErrorTerms._fields, 1 - np.eye(len(WEIGHTS)), strict=True):
        print(f"  without {name}:", tally(sets, left_out(sets, sets, used)))
    flagged: dict[bool, list[bool]] = {True: [], False: []}
    for one, cost in zip(group, costs, strict=True):
        order = cost.argsort()
        sure = is_sure([ErrorTerms(*row) for row in one.errors[order]])
        flagged[bool(one.scores[order[0]] >= GOOD)].append(not sure)
    for is_good, flags in flagged.items():
        print(f"Unsure on {sum(flags)} of {len(flags)} {'good' if is_good else 'bad'} results")


if __name__ == "__main__":
    main()
