"""Reading what a test has just written."""

from fractions import Fraction

import numpy as np

import budgetmatch as bm


def edges_of(instance):
    every = np.arange(len(instance))
    numbers = (
        [Fraction(x, c.denominator) for x in c.units(every)]
        for c in (instance._weight, instance._cost)
    )
    return [(*pair, w, c) for pair, w, c in zip(instance._pairs(every), *numbers, strict=True)]


def saved(folder, content, name="edges.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def read(folder, content, name="edges.csv", **options):
    return edges_of(bm.read(saved(folder, content, name), **options))
