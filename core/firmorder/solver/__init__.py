"""Solving one item, or many as arrays on an executor."""
