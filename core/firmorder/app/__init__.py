"""The advice in a browser: ``firmorder app``. It calls only the public API."""
