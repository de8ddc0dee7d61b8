"""The rules that a policy may break, and by how much it breaks them."""

from invopt.simulate.rules.values import decided as decided  # SHIM
