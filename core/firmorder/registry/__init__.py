"""Finding plugins, and holding them by kind and name."""
