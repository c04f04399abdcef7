"""Tells the user what was found in a source, what was done with it, and how sure that is."""

from dataclasses import replace

from ...analysis.finding import Finding
from ..settings import BakeSettings
from .planning import Candidate

_COMPLAINTS = {
    "layout_loss": "broke its layout",
    "seams": "showed its cuts",
    "ghosting": "showed double images",
    "banding": "showed bands from afar",
    "repetition": "repeated as much",
}
_MAX_SURE_COST = 0.7  # Plain tiling costs 1. A result near that is worth a second look. Tuned.


def report(candidates: list[Candidate], settings: BakeSettings) -> tuple[Finding, str]:
    """Return the finding to store and a note for the user. The winner is the first candidate."""
    winner, *losers = candidates
    if winner.layout == "plain":
        finding = winner.plan.finding
        if losers:
            worst = min(losers, key=lambda candidate: candidate.errors.cost).errors.worst
            why = (
                f"every rearrangement {_COMPLAINTS[worst]}. Choose a layout to rearrange it anyway"
            )
            finding = replace(finding, sure=False)
        elif (settings.layout, settings.filter) == ("stones", "atlas"):
            why, finding = (
                "irregular stones cannot be stored as an atlas",
                replace(finding, sure=False),
            )
        elif settings.layout in ("rows", "stones"):
            why, finding = f"no {settings.layout} were found in it", replace(finding, sure=False)
        else:
            why = "no part of it can stand in for another"
        return finding, f"Left the source plainly tiled, since {why}."
    finding = winner.plan.finding
    sure = winner.errors.cost < _MAX_SURE_COST and (finding.sure or settings.layout != "auto")
    doubt = (
        "" if sure else " That is unsure: look at the result, and choose a layout if it is wrong."
    )
    kept = " on" if finding.layout == "free" else ". It keeps"
    return replace(finding, sure=sure), f"Used patch exchange{kept} {finding.words}.{doubt}"
