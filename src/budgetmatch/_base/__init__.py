"""Exact numbers, arrays, errors, files, stops and the C++ kernel. Nothing here knows a graph."""
