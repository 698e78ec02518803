"""What falling short of a commitment costs."""
