"""What a plan reports: its figures from the independent replay, its notes and its back-test."""
