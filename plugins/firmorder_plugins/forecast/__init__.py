"""Forecasters: what a history says of the demand to come."""
