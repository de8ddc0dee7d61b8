"""Adaptive Chebyshev collocation of the stock equation, for many legs at once."""
