"""Showing how one table is read."""
