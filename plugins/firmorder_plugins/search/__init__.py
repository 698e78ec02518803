"""Searches for the cheapest commitment."""
