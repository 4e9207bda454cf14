"""What the root's search leaves behind for people to look at. No proof rests on it."""

import time
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple


class Tangent(NamedTuple):
    """An oracle's answer, in the task's units. Its line touches z at the multiplier."""

    multiplier: Fraction
    weight: int
    cost: int


class Moment(NamedTuple):
    seconds: float
    weight: int
    bound: int


@dataclass
class Trace:
    tangents: list[Tangent] = field(default_factory=list)
    moments: list[Moment] = field(default_factory=list)  # on the clock of `time.monotonic`

    def note(self, weight: int, bound: int) -> None:
        self.moments.append(Moment(time.monotonic(), weight, max(weight, bound)))

    def shifted(self, seconds: float) -> "Trace":
        """Machines do not share a clock, so a report counts its moments back from its end."""
        moments = [moment._replace(seconds=moment.seconds + seconds) for moment in self.moments]
        return Trace(self.tangents, moments)


def best_multiplier(tangents: list[Tangent], budget: int) -> Fraction | None:
    """The one with the least bound. Among equals the least, which speaks of more budget."""
    bounds = ((t.weight + t.multiplier * (budget - t.cost), t.multiplier) for t in tangents)
    return min(bounds, default=(0, None))[1]
