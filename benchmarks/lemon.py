"""One cold maximum-weight matching in LEMON. Needs liblemon-dev and g++."""

import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .cases import Case, has_floats


def vertex_count(case: Case) -> int:
    return int(max(case.u.max(), case.v.max())) + 1


def in_whole_numbers(case: Case) -> Case:
    """Floats become millionths, since the LEMON program reads integers."""
    if not has_floats(case):
        return case
    return Case(case.u, case.v, *((x * 10**6).astype(int) for x in case[2:4]), case.budget * 10**6)


@contextmanager
def compiled_lemon(perfect: bool = False) -> Iterator[Callable[[Case], tuple[float, int]]]:
    """Yield a function that gives LEMON's seconds and matching weight on a case.

    It finds the heaviest matching, or the lightest `perfect` one.
    """
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "lemon_matching")
        source = Path(__file__).with_name("lemon_matching.cpp")
        flags = ["-O3", "-DNDEBUG", "-w", *["-DPERFECT"] * perfect]
        subprocess.run(["g++", *flags, source, "-o", program], check=True)

        def run(case: Case) -> tuple[float, int]:
            rows = zip(case.u.tolist(), case.v.tolist(), case.weight.tolist(), strict=True)
            text = f"{vertex_count(case)} {len(case.u)}\n"
            text += "".join(f"{u} {v} {weight}\n" for u, v, weight in rows)
            seconds, weight = subprocess.check_output([program], input=text, text=True).split()
            return float(seconds), int(weight)

        yield run
