"""The search for the best policy. `stages` runs bound, sample, solve, branch and check; `judge` gives the verdict.

The search minimises one objective, the cost less any revenue per unit time, and calls it `cost` throughout.
"""
