"""Ordering morning after morning on past sales, beside two rival rules."""
