"""Multipliers, and the bounds that they give."""
