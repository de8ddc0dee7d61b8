"""Rough prices of very many possible orders and runs at once, for the dynamic programme."""
