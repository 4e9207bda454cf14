"""Arithmetic on arrays modulo a prime, and Fourier transforms over its roots of unity."""

import itertools

import numpy as np
from flint import fmpz, nmod_poly

from budgetmatch._base.arrays import Array

# Large, so that one trial is enough, but with room for the error of `times`.
LEAST_PRIME = 2**55
_HALF_BITS = 28


class Field:
    """Has roots of unity of each order that divides `order`. Residues are int64."""

    def __init__(self, order: int) -> None:
        candidates = itertools.count((LEAST_PRIME // order + 1) * order + 1, order)
        self.prime = next(p for p in candidates if fmpz(p).is_prime())

    def times(self, a: Array, b: Array | int) -> Array:
        # Below 2^56 the float quotient is off by less than 64, so the products may wrap around
        # but their difference fits.
        quotient = (a * (b / float(self.prime))).astype(np.int64)
        return self.reduced(a * b - quotient * self.prime)

    def reduced(self, a: Array) -> Array:
        # numpy divides by a constant several times as fast as it takes a remainder.
        return np.asarray(a - a // self.prime * self.prime)

    def sums(self, a: Array, starts: Array) -> Array:
        """Of the runs that begin at `starts`. Halves are added, since long runs would overflow."""
        if len(starts) == len(a):
            return a
        high, low = (np.add.reduceat(x, starts) for x in np.divmod(a, 1 << _HALF_BITS))
        return self.reduced(self.times(self.reduced(high), 1 << _HALF_BITS) + low)

    def inverses(self, a: Array) -> Array:
        if not a.all():
            raise ZeroDivisionError
        return np.array([pow(x, -1, self.prime) for x in a.tolist()], np.int64)

    def roots(self, order: int) -> Array:
        """The powers of a primitive root of unity, from the 0th."""
        p, factors = self.prime, [int(factor) for factor, _ in fmpz(order).factor()]
        candidates = (pow(x, (p - 1) // order, p) for x in itertools.count(2))
        root = next(x for x in candidates if all(pow(x, order // f, p) != 1 for f in factors))
        powers = np.ones(1, np.int64)
        while len(powers) < order:
            powers = np.concatenate([powers, self.times(powers, pow(root, len(powers), p))])
        return powers[:order]

    def evaluate(self, coefficients: Array, roots: Array) -> Array:
        """At all the roots, by Bluestein's one product: ij = C(i + j, 2) - C(i, 2) - C(j, 2)."""
        terms, order = len(coefficients), len(roots)
        at = np.arange(terms + order)
        chirp = at * (at - 1) // 2
        first = self.times(coefficients, roots[-chirp[:terms] % order])[::-1]
        product = self._polynomial(first) * self._polynomial(roots[chirp % order])
        middle = _coefficients(product.right_shift(terms - 1), order)
        return self.times(middle, roots[-chirp[:order] % order])

    def interpolate(self, values: Array, roots: Array) -> Array:
        backwards = np.roll(roots[::-1], 1)
        return self.times(self.evaluate(values, backwards), pow(len(roots), -1, self.prime))

    def square_root(self, coefficients: Array) -> Array:
        """Of a polynomial that is a square, with either sign."""
        return _coefficients(self._polynomial(coefficients).sqrt(), len(coefficients) // 2 + 1)

    def _polynomial(self, coefficients: Array) -> nmod_poly:
        return nmod_poly(coefficients.tolist(), self.prime)


def _coefficients(polynomial: nmod_poly, count: int) -> Array:
    return np.fromiter((int(polynomial[at]) for at in range(count)), np.int64, count)
