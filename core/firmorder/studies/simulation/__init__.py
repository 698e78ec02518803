"""Playing a contract out, customer by customer in effect but not in work."""
