"""From tables of items, prices and history to a table of results."""
