"""The check that the equations of a report give the figures of the solver."""
