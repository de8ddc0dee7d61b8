"""Demand, decay, patience and prices as functions of time, read straight from the instance."""
