"""A table, and each way to write it."""
