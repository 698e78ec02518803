"""The four interfaces, what they are given, and the hooks that provide them."""
