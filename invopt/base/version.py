"""The version of invopt."""

__version__ = "0.1.0"
