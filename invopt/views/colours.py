"""One palette for plots and workbooks. Its colours stay apart for colour-blind readers."""

from invopt.instance.costs import COST_TERMS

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
# For lines and marks that stand for no series.
INK = "#222222"
# The background of what has no result.
UNSOLVED = "#EEEEEE"
_PALE = ("#BBCC33", "#FFAABB", "#99DDFF", "#DDCC77", "#C2A5CF", "#CCCCCC")
_FIXED = {
    "owned": PALETTE[0],
    "rented": PALETTE[1],
    "backlog": PALETTE[5],
    "stock": PALETTE[0],
    "stock_low": PALETTE[6],
    "stock_high": PALETTE[6],
    "arriving": "#B5DCF2",
    "spoiled": PALETTE[1],
    "lost": PALETTE[9],
    "waste": PALETTE[1],
    "this_plan": PALETTE[8],
    "demand": "#CCCCCC",
    "forecast": INK,
    "forecast_low": PALETTE[6],
    "forecast_high": PALETTE[6],
    "sold": "#B5DCF2",
    "rules_stock": PALETTE[0],
    "fixed_stock": PALETTE[5],
    **{f"{term.part}_cost": PALETTE[term.colour] for term in COST_TERMS},
}


def colour_of(series: str, number: int = 0) -> str:
    """A user's cost term gets a pale colour, since the built-in ones use up the palette."""
    colours = _PALE if series.endswith("_cost") else PALETTE
    return _FIXED.get(series, colours[number % len(colours)])


def pale_colour(number: int) -> str:
    """A background for black text. The last pale colour is a grey, which would look like no result."""
    return _PALE[number % (len(_PALE) - 1)]


def shade_of(share: float) -> str:
    """A background for black text, from a light blue at 0 to a darker one at 1."""
    lightest = (240, 247, 253)
    darkest = (86, 160, 215)
    channels = (round(light + share * (dark - light)) for light, dark in zip(lightest, darkest, strict=True))
    return "#" + "".join(f"{channel:02X}" for channel in channels)
