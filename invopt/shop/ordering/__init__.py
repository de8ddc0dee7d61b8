"""The decision: which deliveries to order, by a fast search or a MILP."""
