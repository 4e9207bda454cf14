"""Matroids, and the heaviest set that is independent in two of them. Budgets play no part."""
