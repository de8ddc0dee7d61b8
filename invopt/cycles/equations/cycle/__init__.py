"""The equations of one stock, from its layouts and its cost terms."""
