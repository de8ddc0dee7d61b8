"""One palette for plots and workbooks. Its colours stay apart for colour-blind readers."""

from invopt.costs import COST_TERMS

PALETTE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#56B4E9",
    "#CC79A7",
    "#D55E00",
    "#7F7F7F",
    "#F0E442",
    "#332288",
    "#882255",
    "#44AA99",
)
_FIXED = {
    "owned": PALETTE[0],
    "rented": PALETTE[1],
    "backlog": PALETTE[5],
    **{f"{term.part}_cost": PALETTE[term.colour] for term in COST_TERMS},
}


def colour_of(series: str, number: int = 0) -> str:
    return _FIXED.get(series, PALETTE[number % len(PALETTE)])
