"""What everything else stands on: errors, numbers, units, options and files."""
