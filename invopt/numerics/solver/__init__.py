"""Pyomo to CasADi, Ipopt, sampling and multistart. This package knows nothing of inventory."""
