"""The parts of a report that both wings show."""
