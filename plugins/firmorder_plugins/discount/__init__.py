"""Discount schedules."""
