"""Symbols as a paper has them, and their LaTeX."""
