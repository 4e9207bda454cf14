"""The approximation scheme, as pure functions of a task, a node and an incumbent.

The search always maximises: when minimising, its weights are the user's negated.
"""
