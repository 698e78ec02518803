"""Pictures. Only drawing one imports matplotlib."""
