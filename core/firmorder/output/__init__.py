"""Words, tables, pictures and pages, from finished results."""
