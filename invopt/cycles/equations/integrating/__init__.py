"""Integrals in closed form, by a few rules that each take a bounded number of steps."""
