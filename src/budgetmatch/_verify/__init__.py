"""Checks an answer in exact arithmetic. It shares no code with the solver."""
