"""What is asked of a result afterwards: replays, backtests, simulations, sweeps and totals."""
