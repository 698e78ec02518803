"""Models of the stock, shortage and service that follow from a reorder point."""
