"""A shop's folder, kept open through a morning: today's orders, and what other quantities would do."""
