"""One palette for plots and workbooks. Its colours stay apart for colour-blind readers."""

from invopt.result import COST_PARTS

PALETTE = ("#0072B2", "#E69F00", "#009E73", "#56B4E9", "#CC79A7", "#D55E00", "#7F7F7F", "#F0E442", "#332288")
_FIXED = {
    "owned": PALETTE[0],
    "rented": PALETTE[1],
    "backlog": PALETTE[5],
    **{f"{part}_cost": PALETTE[index] for part, index in zip(COST_PARTS, (0, 6, 8, 1, 7, 5, 2, 3, 4), strict=True)},
}


def colour_of(series: str, number: int = 0) -> str:
    return _FIXED.get(series, PALETTE[number % len(PALETTE)])
