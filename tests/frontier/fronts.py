"""Frontiers by brute force."""

from itertools import pairwise

from brute_force import exact, exact_edges, matchings, undominated
from cases import assert_feasible


def pareto_front(case):
    return undominated(matchings(exact_edges(*case[:4])).values())


def optimum(front, budget):
    return max(weight for cost, weight in front if cost <= budget)


def assert_covers(case, points, epsilon, front):
    for point in points:
        assert_feasible(case._replace(budget=point.budget), point)
        assert point.upper_bound >= optimum(front, point.budget)
        assert point.weight >= (1 - exact(epsilon)) * point.upper_bound
    assert all(a.cost < b.cost and a.weight < b.weight for a, b in pairwise(points))
    found = [(point.cost, point.weight) for point in points]
    for cost, weight in front:
        assert optimum(found, cost) >= (1 - exact(epsilon)) * weight
    assert epsilon or found == front
