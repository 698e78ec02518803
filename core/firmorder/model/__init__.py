"""The one cost model, on arrays shaped (orders, items)."""
