"""Tells the user what was found in a source, what was done with it, and how sure that is."""

from dataclasses import replace

from ...analysis.finding import Finding
from ..settings import BakeSettings
from .planning import Entrant

_FAULTS = {
    "lost": "broke its layout",
    "seams": "showed its cuts",
    "ghosts": "showed double images",
    "bands": "showed bands from afar",
    "repetition": "repeated as much",
}
#: A result that costs this much of what plain tiling does is worth a second look.
_DOUBTFUL = 0.7


def report(entrants: list[Entrant], settings: BakeSettings) -> tuple[Finding, str]:
    """`entrants` has the winner first."""
    winner, *losers = entrants
    if winner.asked == "plain":
        finding = winner.plan.finding
        if losers:
            fault = min(losers, key=lambda entrant: entrant.faults.cost).faults.worst
            why = f"every rearrangement {_FAULTS[fault]}. Choose a layout to rearrange it anyway"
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
    sure = winner.faults.cost < _DOUBTFUL and (finding.sure or settings.layout != "auto")
    doubt = (
        "" if sure else " That is unsure: look at the result, and choose a layout if it is wrong."
    )
    kept = " on" if finding.layout == "free" else ". It keeps"
    return replace(finding, sure=sure), f"Used patch exchange{kept} {finding.words}.{doubt}"
