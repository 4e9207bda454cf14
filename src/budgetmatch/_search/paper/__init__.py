"""The scheme as it was published: guess the heaviest elements of the optimum."""
