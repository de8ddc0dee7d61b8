"""The equations of a model as SymPy expressions, made from its layouts and its cost terms."""
