"""Exact perfect matching: one whose weight is a given total."""
