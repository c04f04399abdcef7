"""The plans that were tried for a source, as the user is offered them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..settings import BakeSettings
from .arrangement import Arrangement
from .planning import Candidate
from .report import chances, report
from .unit_image import unit_image

_MIN_CHANCE = 0.03  # Of being the best. Among the labelled sets, no best plan had under 0.05.


@dataclass(frozen=True)
class Choice:
    """A Choice is a `layout` setting, its `chance` of being the best, and what it gives."""

    layout: str
    chance: float
    arrangement: Arrangement

    @property
    def words(self) -> str:
        kind = self.arrangement.kind
        return kind.design.words if kind.rearranges and kind.design else "plain tiling"


@dataclass(frozen=True)
class Choices:
    """The `candidates` are sorted, the best first. They hold on to the whole analysis."""

    candidates: list[Candidate]
    settings: BakeSettings

    def arrangement(self, index: int) -> Arrangement:
        candidate = self.candidates[index]
        finding, note = report(candidate, self.candidates, self.settings)
        image = unit_image(units) if (units := candidate.plan.units()) else None
        tables = candidate.tables | ({"units": image} if image else {})
        return Arrangement(replace(candidate.plan.kind(), design=finding), tables, note)

    def plausible(self) -> Iterator[Choice]:
        """Yield those that are worth a look, the best first. Plain tiling always is."""
        errors = [one.errors for one in self.candidates if one.errors]
        for index, chance in enumerate(chances(errors) if errors else [1.0]):
            layout = self.candidates[index].layout
            if chance >= _MIN_CHANCE or layout == "plain":
                yield Choice(layout, chance, self.arrangement(index))
