"""The differential tester: aimed inputs, starved limits and random stops, against exact search."""
