"""Which offer to take, and what to sign."""
