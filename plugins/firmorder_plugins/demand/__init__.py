"""Distributions of lead-time demand."""
