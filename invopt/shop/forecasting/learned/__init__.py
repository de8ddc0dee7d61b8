"""The forecaster that learns from all of a shop's items at once."""
