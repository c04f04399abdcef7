"""Tells the user what was found in a source, what was done with it, and how sure that is."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...analysis.finding import Finding
from ..settings import BakeSettings
from .evaluation import ErrorTerms
from .planning import Candidate

_COMPLAINTS = {
    "period_loss": "broke its pattern",
    "line_loss": "broke its lines",
    "cut_courses": "cut through its units",
    "mixed_courses": "mixed up its strips",
    "fixed_order": "showed stripes from afar",
    "repetition": "repeated as much",
    "few_moves": "repeated as much",
    "line_ends": "cut its lines short",
    "cut_units": "cut through its units",
    "covered_units": "left shards",
    "torn_print": "tore its print",
    "unshuffled_courses": "showed stripes from afar",
}
_MAX_DOUBT = 2.2  # In cost. It is exceeded by a fifth of the labelled good results.
_CUT_UNITS_DOUBT = 2  # Cut units seldom decide between plans, but do foretell a flaw. Tuned.
_LEAD_CREDIT = 0.5  # This much of its lead over the next plan, up to 1, is forgiven. Tuned.


def chances(errors: Sequence[ErrorTerms]) -> list[float]:
    """Return each plan's chance of being the best one, to which the weights were fitted."""
    odds = np.exp([-one.cost for one in errors])
    return (odds / odds.sum()).tolist()


def is_sure(errors: Sequence[ErrorTerms]) -> bool:
    """Tell whether the first of these plans, which are sorted by cost, needs no second look."""
    best, *others = (one.cost for one in errors)
    lead = min([1, *(cost - best for cost in others)])
    return best + _CUT_UNITS_DOUBT * errors[0].cut_units - _LEAD_CREDIT * lead <= _MAX_DOUBT


def report(
    chosen: Candidate, candidates: Sequence[Candidate], settings: BakeSettings
) -> tuple[Finding, str]:
    """Return the finding to store and a note. Only an automatic choice can be unsure."""
    errors, finding = [one.errors for one in candidates if one.errors], chosen.plan.finding
    is_automatic = bool(errors) and chosen is candidates[0]
    if chosen.layout != "plain":
        sure = not is_automatic or is_sure(errors)
        doubt = "" if sure else " That is unsure: compare the layouts, and choose one."
        kept = " on" if finding.layout == "free" else ". It keeps"
        return replace(finding, sure=sure), f"Used patch exchange{kept} {finding.words}.{doubt}"
    if is_automatic and len(errors) > 1:
        why = f"every rearrangement {_COMPLAINTS[errors[1].worst]}. "
        why += "Choose a layout to rearrange it anyway"
        finding = replace(finding, sure=False)
    elif settings.layout == "plain" or (errors and not is_automatic):
        why = "that was asked for"
    elif (settings.layout, settings.filter) == ("stones", "atlas"):
        why, finding = "irregular stones cannot be stored as an atlas", replace(finding, sure=False)
    elif settings.layout in ("rows", "stones"):
        why, finding = f"no {settings.layout} were found in it", replace(finding, sure=False)
    else:
        why = "no part of it can stand in for another"
    return finding, f"Left the source plainly tiled, since {why}."
