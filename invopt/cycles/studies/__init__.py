"""What is built on single solves: evaluations, learning curves, sensitivity and comparison."""
