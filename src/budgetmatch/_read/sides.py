"""Whether a label means one vertex, or one on each side."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.caller import setting
from budgetmatch._base.errors import InputError
from budgetmatch._read.roles import names_two_sides


def settle_sides(
    u: Array,
    v: Array,
    labels: Sequence[Hashable],
    bipartite: bool | None,
    names: tuple[object, object],
    place: Callable[[int], str],
) -> tuple[Array, Array, Sequence[Hashable]]:
    """The ends and their labels, with the second column's vertices kept apart if asked."""
    if bipartite is False:
        return u, v, labels
    on_left, on_right = np.zeros((2, len(labels)), bool)
    on_left[u] = on_right[v] = True
    shared = np.flatnonzero(on_left & on_right)
    if not len(shared):
        return u, v, labels
    if bipartite:
        twin = np.arange(len(labels))
        twin[shared] = len(labels) + np.arange(len(shared))
        return u, twin[v], [*labels, *(labels[at] for at in shared.tolist())]
    ask = (
        f"pass {setting('bipartite', True)} if the two columns are separate sides, or "
        f"{setting('bipartite', False)} if a label is the same vertex in both"
    )
    if len(loops := np.flatnonzero(u == v)):
        raise InputError(f"{place(loops[0])} pairs {labels[u[loops[0]]]!r} with itself; {ask}")
    if names_two_sides(*names):
        row = int(np.argmax(on_left[v]))
        raise InputError(
            f"{place(row)}: {labels[v[row]]!r} is in both {names[0]!r} and {names[1]!r}; {ask}"
        )
    return u, v, labels
