"""For costs that belong to the vertices: choose the loads by a knapsack, and then match them."""
