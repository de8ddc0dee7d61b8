"""The pages of a paper: a solved model as a document."""
