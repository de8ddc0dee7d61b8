"""The cases of a cycle and their Pyomo models. This package solves nothing."""
