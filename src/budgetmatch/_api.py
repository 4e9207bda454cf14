"""The library's entry points."""

import os
from typing import TYPE_CHECKING, Any

from ._errors import InputError
from ._instance import Instance
from ._numbers import Number
from ._result import Result
from ._run import run, run_saved
from ._runtime.stopping import ALL_STOP_SIGNALS, CTRL_C, Stopper
from ._settings import DEFAULT_EPSILON, Goal, Resources, Saving, epsilon_option, folder_option

if TYPE_CHECKING:
    import networkx as nx


def solve(
    graph: "Instance | nx.Graph[Any]",
    budget: Number,
    *,
    epsilon: Number = DEFAULT_EPSILON,
    strategy: str = "adaptive",
    weight: str = "weight",
    cost: str = "cost",
    workers: int | None = None,
    address: str | None = None,
    time_limit: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Find a matching within the budget that weighs at least (1 - epsilon) of the optimum.

    The method is the approximation scheme of Berger, Bonifaci, Grandoni and Schäfer
    (Mathematical Programming 128, 2011), which takes m^O(1/epsilon) time at worst. A time limit
    or Ctrl-C returns the best matching so far, with a true bound.

    Args:
        graph: An `Instance` or any networkx graph. A directed edge counts as a pair.
        budget: The most that the chosen edges may cost together.
        epsilon: The gap to prove, in [0, 1). 0 asks for the optimum.
        strategy: `adaptive`, `heaviest` or `exhaustive`.
        weight: The networkx edge attribute that holds the weight.
        cost: The one that holds the cost.
        workers: 1 stays in this process, and N uses N Ray workers for what the root leaves
            open. By default a search moves to Ray, on all cores, after a few seconds.
        address: A Ray cluster to run on.
        time_limit: Seconds after which to stop.
        checkpoint: A folder to save the run in; the same call continues it. SIGTERM and
            SIGUSR1 then act like Ctrl-C.
        checkpoint_every: Seconds between saves; 30 by default.
        progress: Whether long runs show a bar; by default they do on a terminal.

    Raises:
        InputError: The data or an option is not valid.
        SolverError: Ray could not be used, or a shard kept failing.

    >>> path = Instance.from_arrays(list("abc"), list("bcd"), weight=[4, 7, 4], cost=[2, 3, 2])
    >>> solve(path, budget=3).edges
    [('b', 'c')]
    >>> solve(path, budget=4).edges
    [('a', 'b'), ('c', 'd')]
    """
    goal = Goal.checked(budget, epsilon, strategy)
    resources = Resources.checked(workers, address, time_limit, progress)
    saving = Saving.checked(checkpoint, checkpoint_every)
    stopper = Stopper(resources.time_limit)
    instance = as_instance(graph, weight, cost)
    with stopper.catching(ALL_STOP_SIGNALS if saving.folder else CTRL_C):
        return run(instance, goal, resources, stopper, saving)


def resume(
    checkpoint: str | os.PathLike[str],
    *,
    epsilon: Number | None = None,
    workers: int | None = None,
    address: str | None = None,
    time_limit: float | None = None,
    checkpoint_every: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Continue the run saved in a folder, or return its result if it has finished.

    The options are those of `solve`. `epsilon` and `checkpoint_every` default to the saved ones.
    """
    folder = folder_option(checkpoint)
    every = Saving.checked(folder, checkpoint_every).every
    exact_epsilon = None if epsilon is None else epsilon_option(epsilon)
    resources = Resources.checked(workers, address, time_limit, progress)
    stopper = Stopper(resources.time_limit)
    with stopper.catching(ALL_STOP_SIGNALS):
        return run_saved(folder, every, exact_epsilon, resources, stopper)


def as_instance(graph: object, weight: str, cost: str) -> Instance:
    if isinstance(graph, Instance):
        return graph
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected an Instance or a networkx graph, got {type(graph).__name__}")
    return Instance._from_graph(graph, weight, cost)
