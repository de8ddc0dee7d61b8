"""Arithmetic, quadrature and enclosures. Nothing here knows of inventory."""
