"""The version of invopt."""

__version__ = "0.2.0"
