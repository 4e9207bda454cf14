"""A matroid that is known only through a function."""

import hashlib
import pickle
import random
import reprlib
import sys
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.errors import InputError, SolverError
from budgetmatch._base.stopping import Poll, never_stop
from budgetmatch._matroids.interface import Circuits, Matroid, broken_axioms

_TRIAL_ORDERS = 3


class Judge:
    """The user's function. It is sent to workers by value where a name would not find it."""

    def __init__(self, function: Callable[[frozenset[int]], object]) -> None:
        self._function = function

    def __call__(self, elements: frozenset[int]) -> bool:
        try:
            answer = self._function(elements)
        except Exception as error:
            raise InputError(f"an oracle raised {error!r} on {_listed(elements)}") from error
        if not isinstance(answer, int | np.bool_ | np.integer) or answer not in (0, 1):
            given = f"{reprlib.repr(answer)} on {_listed(elements)}"
            raise InputError(f"an oracle must return True or False, but returned {given}")
        return bool(answer)

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        try:
            return Judge, (_Packed(cloudpickle.dumps(self._function), sys.path),)
        except Exception as error:
            raise SolverError(f"an oracle cannot be sent to Ray's workers: {error}") from error


class _Packed:
    """Unpacked only where it is called, with the sender's import path as the last resort."""

    def __init__(self, pickled: bytes, path: list[str]) -> None:
        self._pickled, self._path = pickled, path

    @cached_property
    def _function(self) -> Any:
        sys.path.extend(entry for entry in self._path if entry not in sys.path)
        return pickle.loads(self._pickled)

    def __call__(self, elements: frozenset[int]) -> object:
        return self._function(elements)


class Oracle(Matroid):
    def __init__(
        self, judge: Judge, names: Array, contracted: frozenset[int] = frozenset()
    ) -> None:
        self._judge, self._names, self._contracted = judge, names, contracted
        self.size, self._fingerprint = len(names), ""
        self._circuits: dict[int, list[int]] = {}  # each stays valid while its elements are inside

    def minor(self, contracted: Array, kept: Array) -> "Oracle":
        return Oracle(self._judge, self._names[kept], self._with(contracted))

    def is_independent(self, elements: Array) -> bool:
        return self._judge(self._with(elements))

    def loops(self) -> Array:
        names = self._names.tolist()
        return np.array([not self._judge(self._contracted | {name}) for name in names], bool)

    def greedy(self, order: Array, poll: Poll) -> Array:
        held, taken = self._contracted, []
        for element, name in zip(order.tolist(), self._names[order].tolist(), strict=True):
            poll()
            if self._judge(larger := held | {name}):
                held = larger
                taken.append(element)
        return np.array(taken, np.int64)

    def circuits(self, inside: Array, outside: Array, most: int, poll: Poll) -> Circuits:
        self.insist_on(inside)
        held, members, pairs = self._with(inside), set(inside.tolist()), []
        for element, name in zip(outside.tolist(), self._names[outside].tolist(), strict=True):
            circuit = self._circuits.get(element)
            if circuit is None or not members.issuperset(circuit):
                poll()
                if self._judge(larger := held | {name}):
                    continue
                circuit = self._circuits[element] = list(self._culprits(larger, inside, poll))
                if not circuit:
                    raise broken_axioms(f"no exchange makes {_listed(larger)} independent")
            pairs += [(member, element) for member in circuit]
        return Circuits(*np.array(pairs, np.int64).reshape(-1, 2).T)

    def insist_on(self, elements: Array) -> None:
        if not self.is_independent(elements):
            listed = _listed(self._with(elements))
            raise broken_axioms(f"its other answers imply that {listed} is independent")

    def check(self) -> None:
        """On a few greedy bases, which also tell this oracle from others."""
        shuffler, bases = random.Random(0), []
        self.insist_on(np.arange(0))
        for _ in range(_TRIAL_ORDERS):
            order = np.argsort([shuffler.random() for _ in range(self.size)])
            bases.append(base := self.greedy(order, never_stop))
            self.insist_on(base[1:])
            if len(base) != len(bases[0]):
                first, last = (_listed(self._with(each)) for each in (bases[0], base))
                raise broken_axioms(f"{first} and {last} are both maximal, but differ in size")
        self._fingerprint = hashlib.sha256(
            str([base.tolist() for base in bases]).encode()
        ).hexdigest()

    def describe(self) -> dict[str, Any]:
        return {"kind": "oracle", "size": self.size, "fingerprint": self._fingerprint}

    def _with(self, elements: Array) -> frozenset[int]:
        return self._contracted.union(self._names[elements].tolist())

    def _culprits(self, dependent: frozenset[int], suspects: Array, poll: Poll) -> Iterator[int]:
        """The suspects on the one circuit of a set. Removing any of them breaks it."""
        poll()
        if not self._judge(dependent.difference(self._names[suspects].tolist())):
            return
        if len(suspects) <= 1:
            yield from suspects.tolist()
            return
        for half in np.array_split(suspects, 2):
            yield from self._culprits(dependent, half, poll)


def _listed(elements: frozenset[int]) -> str:
    shown = ", ".join(map(str, sorted(elements)[:12]))
    return f"{{{shown}, ... ({len(elements):,} in all)}}" if len(elements) > 12 else f"{{{shown}}}"
