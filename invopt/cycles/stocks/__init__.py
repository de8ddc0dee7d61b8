"""Several stocks in one model: vendors with their buyers, and items that share a limit."""
