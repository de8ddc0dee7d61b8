"""The events and holidays of a shop's folder: what they are, what they do, and changing them."""
