"""Demand, decay, patience and prices as functions of time, read straight from the instance."""

from invopt.simulate.rates.curves import constant as constant  # SHIM
from invopt.simulate.rates.curves import demand_curve as demand_curve  # SHIM
from invopt.simulate.rates.curves import hazard as hazard  # SHIM
