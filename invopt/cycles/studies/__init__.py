"""What is built on many solves: learning curves, sensitivity, and the curves for plots."""
