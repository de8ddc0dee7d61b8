"""The orders as a MILP, for a lower bound and for constraints of the user."""
