"""Demand, decay, phases and cases. This package builds Pyomo models and solves nothing."""
