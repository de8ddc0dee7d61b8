"""The reports of the commands on cycles and seasons."""
