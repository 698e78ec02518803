"""What history says, and what would happen: fit, backtest, simulate, sweep and leeway."""
