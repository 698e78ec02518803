"""From files, flags, cells and Python objects to validated problems."""
