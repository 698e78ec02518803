"""Solving one problem, and saying what was found."""
