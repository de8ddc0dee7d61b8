"""The page in the browser: a thin entry point on the same road as the commands."""
