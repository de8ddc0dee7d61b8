"""The equations of several stocks."""
