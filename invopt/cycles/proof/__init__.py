"""Proofs by branch and bound. `prover` is the way in."""
