"""From a file, flags or Python objects to a validated problem."""
