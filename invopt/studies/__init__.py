"""What is built on single solves: batches, evaluations, learning curves, sensitivity and comparison."""
