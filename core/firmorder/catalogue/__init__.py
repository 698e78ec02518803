"""Solving many items as arrays, in chunks."""
