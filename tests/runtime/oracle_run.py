"""A user's script with an oracle that no worker can import: python oracle_run.py WORKERS [DIR]"""

import json
import random
import sys

import budgetmatch as bm
from budgetmatch.matroids import GraphicMatroid, OracleMatroid

if __name__ == "__main__":
    r = random.Random(0)
    edges = [r.sample(range(9), 2) for _ in range(16)]
    colours = [r.randrange(7) for _ in edges]
    result = bm.solve_intersection(
        GraphicMatroid(edges),
        OracleMatroid(len(edges), lambda chosen: len({colours[e] for e in chosen}) == len(chosen)),
        *([r.randint(1, 99) for _ in edges] for _ in range(2)),
        budget=200,
        epsilon=0.34,
        strategy="exhaustive",
        workers=int(sys.argv[1]),
        **({"checkpoint": sys.argv[2], "checkpoint_every": 0.05} if sys.argv[2:] else {}),
    )
    stats = result.stats
    print(json.dumps([result.indices, result.upper_bound, stats.guesses_solved, stats.workers]))
