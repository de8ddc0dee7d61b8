"""The search for the best policy: where to look, each case in turn, and the verdict."""
