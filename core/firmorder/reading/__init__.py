"""From files and frames to clean arrays. It knows no model."""
