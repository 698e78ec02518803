"""Choosing contracts with the last term hidden, and playing the demand that followed."""
