"""The tree of a formula without `t`, as a user would write it."""

from invopt.numerics.calculus.formula import Tree, is_product

# How tightly each kind of node binds.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def spelled(tree: Tree, tightness: int = _SUM) -> str:
    """In brackets if it binds less tightly than `tightness`."""
    kind = tree[0]
    own = _ATOM
    if kind == "number":
        text = f"{tree[1]:.10g}"
    elif kind == "name":
        text = tree[1]
    elif kind == "chain":
        own = _PRODUCT if is_product(tree) else _SUM
        text = spelled(tree[1], own) + "".join(symbol + spelled(operand, own + 1) for symbol, operand in tree[2:])
    elif kind == "neg":
        own = _SUM
        text = f"-{spelled(tree[1], _PRODUCT)}"
    elif kind == "pow":
        own = _POWER
        text = f"{spelled(tree[1], _ATOM)}^{spelled(tree[2], _ATOM)}"
    else:
        text = f"{kind}({', '.join(spelled(argument) for argument in tree[1:])})"
    return f"({text})" if own < tightness else text
