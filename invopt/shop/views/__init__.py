"""The report of `invopt order`."""
