"""The library's entry points."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from ._certificate import certifying, require_certifiable
from ._errors import InputError
from ._instance import Instance
from ._io.output import checked_destination
from ._io.result_json import as_document
from ._numbers import Number, exact_option
from ._posing import Capacity, posed, posed_intersection
from ._read.formats import read_input
from ._read.options import ReadOptions
from ._result import Result
from ._run import run, run_saved
from ._runtime.stopping import ALL_STOP_SIGNALS, CTRL_C, Stopper
from ._settings import (
    DEFAULT_EPSILON,
    Goal,
    Resources,
    Saving,
    epsilon_option,
    folder_option,
    seconds_option,
)
from ._verify import Verification, check_answer

if TYPE_CHECKING:
    import networkx as nx

    from .matroids import _Matroid


def solve(
    graph: "Instance | nx.Graph[Any]",
    budget: Number,
    *,
    epsilon: Number = DEFAULT_EPSILON,
    problem: str = "matching",
    minimize: bool = False,
    capacity: Capacity | None = None,
    strategy: str = "adaptive",
    multiplier_search: str = "newton",
    weight: str = "weight",
    cost: str = "cost",
    workers: int | None = None,
    address: str | None = None,
    time_limit: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float | None = None,
    certificate: str | os.PathLike[str] | None = None,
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
        problem: Or `forest`, `branching`, `assignment` or `tree`, in place of `matching`.
        minimize: For a tree: seek the least weight, and prove it within (1 + epsilon).
        capacity: For an assignment: how many edges a vertex may have. A number, a mapping from
            labels (others have 1), or a pair of these for the first and the second ends.
        strategy: `adaptive`, `heaviest` or `exhaustive`.
        multiplier_search: `newton`, or the much slower `megiddo`.
        weight: The networkx edge attribute that holds the weight.
        cost: The one that holds the cost.
        workers: 1 stays in this process, and N uses N Ray workers for what the root leaves
            open. By default a search moves to Ray, on all cores, after a few seconds.
        address: A Ray cluster to run on.
        time_limit: Seconds after which to stop.
        checkpoint: A folder to save the run in; the same call continues it. SIGTERM and
            SIGUSR1 then act like Ctrl-C.
        checkpoint_every: Seconds between saves; 30 by default.
        certificate: A file to write duals to, from which `verify` derives a bound.
        progress: Whether long runs show a bar; by default they do on a terminal.

    Raises:
        InputError: The data or an option is not valid.
        InfeasibleError: No spanning tree fits the budget.
        SolverError: Ray could not be used, or a shard kept failing.

    >>> path = Instance.from_arrays(list("abc"), list("bcd"), weight=[4, 7, 4], cost=[2, 3, 2])
    >>> solve(path, budget=3).edges
    [('b', 'c')]
    >>> solve(path, budget=4).edges
    [('a', 'b'), ('c', 'd')]
    """
    goal = Goal.checked(budget, epsilon, strategy, multiplier_search)
    resources = Resources.checked(workers, address, time_limit, progress)
    saving = Saving.checked(checkpoint, checkpoint_every)
    stopper = Stopper(resources.time_limit)
    instance = posed(as_instance(graph, weight, cost), problem, minimize, capacity)
    path = None if certificate is None else checked_destination("certificate", certificate)
    with (
        stopper.catching(ALL_STOP_SIGNALS if saving.folder else CTRL_C),
        certifying(instance, goal, path, stopper),
    ):
        return run(instance, goal, resources, stopper, saving)


def solve_intersection(
    first: "_Matroid",
    second: "_Matroid",
    weight: Iterable[Number],
    cost: Iterable[Number],
    *,
    budget: Number,
    epsilon: Number = DEFAULT_EPSILON,
    strategy: str = "adaptive",
    multiplier_search: str = "newton",
    workers: int | None = None,
    address: str | None = None,
    time_limit: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Find a set within the budget, independent in two matroids, and within (1 - epsilon).

    The matroids come from `budgetmatch.matroids`. Their elements are 0..m-1, and the chosen ones
    are the result's `indices`. The options are those of `solve`.

    Raises:
        InputError: Also when an oracle raises, or is caught breaking the axioms of a matroid.

    >>> from budgetmatch.matroids import GraphicMatroid, PartitionMatroid
    >>> triangle = GraphicMatroid([("a", "b"), ("b", "c"), ("c", "a")])
    >>> colours = PartitionMatroid(["red", "red", "blue"])
    >>> solve_intersection(triangle, colours, [5, 4, 3], [3, 1, 1], budget=3).indices
    [1, 2]
    """
    goal = Goal.checked(budget, epsilon, strategy, multiplier_search)
    resources = Resources.checked(workers, address, time_limit, progress)
    saving = Saving.checked(checkpoint, checkpoint_every)
    stopper = Stopper(resources.time_limit)
    instance = posed_intersection(first, second, weight, cost)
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


def frontier(
    instance: "Instance | nx.Graph[Any]",
    epsilon: Number = DEFAULT_EPSILON,
    max_budget: Number | None = None,
    *,
    weight: str = "weight",
    cost: str = "cost",
    time_limit: float | None = None,
    progress: bool | None = None,
) -> list[Result]:
    """What each budget buys: matchings by rising cost and weight.

    For every budget up to `max_budget`, the last matching that fits weighs at least (1 - epsilon)
    of that budget's optimum. At epsilon = 0 they are the whole Pareto front. Each result stands
    for the budgets from its `cost` to its `budget`. A time limit or Ctrl-C returns the points
    that are proven, with gaps between them. The other options are those of `solve`.

    >>> path = Instance.from_arrays(list("abc"), list("bcd"), weight=[4, 7, 4], cost=[2, 3, 2])
    >>> [(point.cost, point.weight) for point in frontier(path, epsilon=0)]
    [(0, 0), (2, 4), (3, 7), (4, 8)]
    """
    from ._pareto.results import trace_frontier

    exact_epsilon = epsilon_option(epsilon)
    top = None if max_budget is None else exact_option("max_budget", max_budget)
    stopper = Stopper(seconds_option("time_limit", time_limit))
    edges = as_instance(instance, weight, cost)
    with stopper.catching(CTRL_C):
        return trace_frontier(edges, exact_epsilon, top, stopper, progress)


def read(
    path: str | os.PathLike[str],
    *,
    u: str | int | None = None,
    v: str | int | None = None,
    weight: str | int | None = None,
    cost: str | int | None = None,
    bipartite: bool | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    comments: bool | None = None,
    cost_matrix: str | os.PathLike[str] | None = None,
    cost_sheet: str | int | None = None,
    labels: bool | None = None,
) -> Instance:
    """Read delimited text, xlsx, Parquet, GraphML, GML or node-link JSON, gzipped or not.

    Options are needed only where the file leaves doubt, and then an `InputError` names the one.

    Args:
        path: The file, or `-` for standard input.
        u, v, weight, cost: Columns, by name or by number from 1.
        bipartite: Whether the same label in both columns means two different vertices.
        sheet: A workbook's sheet, by name or by number from 1.
        decimal: The decimal mark, `.` or `,`.
        delimiter: A character, `tab` or `space`.
        encoding: For text that is neither Unicode nor Windows-1252.
        comments: Whether rows that begin with `#` are skipped.
        cost_matrix: A matrix of costs; `path` is then a matrix of weights.
        cost_sheet: The sheet that holds the matrix of costs.
        labels: Whether the matrices have labels on top and on the left.
    """
    options = {name: value for name, value in locals().items() if name != "path"}
    return read_input(path, ReadOptions(**options)).instance


def verify(
    graph: "Instance | nx.Graph[Any]",
    result: Result | Mapping[str, Any] | str | os.PathLike[str],
    certificate: Mapping[str, Any] | str | os.PathLike[str] | None = None,
    *,
    budget: Number | None = None,
    capacity: Capacity | None = None,
    weight: str = "weight",
    cost: str = "cost",
) -> Verification:
    """Check, exactly and without the solver, that a result is a solution within its budget.

    `result` and `certificate` may be JSON files. With a certificate, an upper bound is derived
    too. `budget` insists that the result is for that budget. An assignment needs its `capacity`.

    Raises:
        VerificationError: The result or the certificate does not hold.
    """
    answer = vars(result) if isinstance(result, Result) else as_document(result)
    problem, minimize = answer.get("problem", "matching"), answer.get("minimize", False)
    instance = posed(as_instance(graph, weight, cost), problem, minimize, capacity)
    if certificate is not None:
        require_certifiable(instance)
    return check_answer(
        instance,
        answer,
        None if certificate is None else as_document(certificate),
        None if budget is None else exact_option("budget", budget),
    )


def as_instance(graph: object, weight: str, cost: str) -> Instance:
    if isinstance(graph, Instance):
        return graph
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected an Instance or a networkx graph, got {type(graph).__name__}")
    return Instance._from_graph(graph, weight, cost)
