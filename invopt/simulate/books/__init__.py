"""The costs, revenue and units of a replayed policy."""
