"""Small instances of every problem, with all their solutions."""

import random
from collections import Counter
from fractions import Fraction

from cases import VALUES, Small
from matroids.kinds import independent_sets, is_forest, totals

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

    def most_at(side, chosen):
        return max(Counter(ends[e][side] for e in chosen).values())

    def holds(chosen):
        if problem == "assignment":
            return most_at(0, chosen) <= 2 and most_at(1, chosen) <= 1
        acyclic = is_forest(ends[e] for e in chosen)
        return acyclic and (problem != "branching" or most_at(1, chosen) <= 1)

    sets = [s for s in independent_sets(len(ends), holds) if problem != "tree" or len(s) == 4]
    solutions = totals(sets, weight, cost)
    least, *_, most = sorted(2 * [c for _, c in solutions.values()])
    budget = least + (most - least) * Fraction(r.randint(1, 9) if seed else 0, 10)
    return Small(*map(list, zip(*ends, strict=True)), weight, cost, budget), solutions
