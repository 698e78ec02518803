"""From sales history to a demand rate, a forecast error and its growth."""
