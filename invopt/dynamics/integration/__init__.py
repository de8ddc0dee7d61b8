"""The integrals of a layout at given times: its stock, its flows and its ledger."""
