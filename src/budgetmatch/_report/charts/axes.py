"""What all charts share: colours, units and the dress of their axes."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._model.wording import rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ANSWER = "#1d63c4"
BOUND = "#d9730d"
MUTED = "#8a94a3"
FAINT = "#ccd3dc"
INK = "#1c2430"

# Between these powers of ten, ticks are short enough to write out.
_PLAIN_POWERS = range(-5, 9)


class Scale:
    """A power of ten as an axis's unit, so that numbers of any size fit floats."""

    def __init__(self, values: Iterable[float | Fraction]) -> None:
        top, bottom = Fraction(max((max(x, -x) for x in values), default=0) or 1).as_integer_ratio()
        power = math.floor(math.log10(top) - math.log10(bottom))
        self._power = 0 if power in _PLAIN_POWERS else power - power % 3
        self._unit = Fraction(10) ** self._power

    def __call__(self, values: Iterable[float | Fraction]) -> Array:
        if not self._power:
            return np.array(list(values), float)
        return np.array([Fraction(value) / self._unit for value in values], float)

    def one(self, value: float | Fraction) -> float:
        return float(self([value])[0])

    def title(self, name: str) -> str:
        return f"{name}, in units of 1e{self._power}" if self._power else name


def dress(ax: "Axes", x_title: str, y_title: str) -> None:
    # A column's name may hold dollar signs.
    ax.set_xlabel(x_title, parse_math=False)
    ax.set_ylabel(y_title, parse_math=False)
    ax.set_axisbelow(True)
    ax.grid(color=FAINT, alpha=0.5, linewidth=0.6)
    ax.spines[["top", "right"]].set_visible(False)
    for name, axis, steps in (("x", ax.xaxis, 5), ("y", ax.yaxis, 6)):
        if axis.get_scale() == "linear":
            ax.locator_params(name, nbins=steps)  # type: ignore[arg-type]
        axis.set_major_formatter(lambda value, _: rounded(float(value), 12))
    ax.minorticks_off()


def legend(ax: "Axes", **options: Any) -> None:
    ax.legend(loc="best", fontsize="small", **options)
