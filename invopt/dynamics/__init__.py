"""How a stock sells, spoils and grows, and the integrals of that. Both wings price with it.

Imports point down this list:

- `integration/` prices a layout at given times.
- `parts` and `lifetimes` read a composed system, and `layout` says how a cycle's phases are arranged.
- `rates/` has demand, decay and the share that waits.
- `accounts`, `choices` and `tree` deal with a model's conditions, decisions and numbers.
"""
