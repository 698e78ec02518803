"""Workbooks in each format, as the cells that their owner sees.

The fast readers turn an error into a blank, which would fall through to a default, and lay out every cell
up to the last, which one stray cell makes fatal. So each format yields just its filled cells, one by one.
"""
