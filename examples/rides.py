"""Pair up commuters to save the most driving, with an hour of detours between them all.

Each row of rides.csv (invented data) is two riders who could share a car: `weight` is the
kilometres of driving saved, `cost` the minutes of detour.
"""

import csv
from pathlib import Path

import networkx as nx

import budgetmatch as bm

graph = nx.Graph()
with Path(__file__).with_name("rides.csv").open(newline="") as file:
    for row in csv.DictReader(file):
        graph.add_edge(row["u"], row["v"], km=float(row["weight"]), minutes=float(row["cost"]))

result = bm.solve(graph, budget=60, weight="km", cost="minutes")

for first, second in result.edges:
    print(f"{first} rides with {second}")
print(f"{float(result.weight):g} km saved for {float(result.cost):g} minutes of detours")
print(f"No pairing within the budget saves more than {float(result.upper_bound):g} km")
