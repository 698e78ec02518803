"""Demand from a ``scipy.stats`` distribution or a bare pmf."""
