"""Small instances of every problem, with all their solutions."""

import random
from fractions import Fraction

from brute_force import exact_edges, solutions_of
from cases import VALUES, Small
from differential.question import Question

PROBLEMS = {
    "forest": {"problem": "forest"},
    "branching": {"problem": "branching"},
    "assignment": {"problem": "assignment", "capacity": (2, 1)},
    "tree": {"problem": "tree"},
    "lightest tree": {"problem": "tree", "minimize": True},
}


def problem_case(name, kind, seed):
    """A case, and each solution's weight and cost. Seed 0 affords just a tree of least cost."""
    r, problem = random.Random(f"{name} {kind} {seed}"), PROBLEMS[name]["problem"]
    if problem == "assignment":
        ends = [(r.randrange(3), r.randrange(3, 7)) for _ in range(8)]
    else:
        ends = [(r.randrange(v), v) for v in range(1, 5)]
        ends += [(r.randrange(5), r.randrange(5)) for _ in range(4)]
    weight, cost = map(list, zip(*(VALUES[kind](r) for _ in ends), strict=True))
    weight = [max(w, 0) for w in weight]
    u, v = map(list, zip(*ends, strict=True))
    capacities = tuple((left, 2) for left in u if problem == "assignment")
    question = Question(exact_edges(u, v, weight, cost), problem, capacities=capacities)
    solutions = solutions_of(question)
    least, *_, most = sorted(2 * [c for _, c in solutions.values()])
    budget = least + (most - least) * Fraction(r.randint(1, 9) if seed else 0, 10)
    return Small(u, v, weight, cost, budget), solutions
