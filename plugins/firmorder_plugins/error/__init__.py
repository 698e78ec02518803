"""Ways in which the forecast error grows."""
