"""Pictures of a solution, a sweep and a simulation."""
