"""Scoring reorder points on demand that the fit was not shown."""
