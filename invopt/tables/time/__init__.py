"""From labels and dates to periods of time."""
