"""Several stocks replayed together: each by itself, then what passes between them."""
