"""What the binding constraints of a result are worth, and the kinks and jumps that hold its policy."""

from collections.abc import Iterator, Sequence

from invopt.cycles.optimality.conditions import BorderKind, OneSidedSlopes, Optimality
from invopt.cycles.optimality.sentences import worths_in_words
from invopt.cycles.result import Result
from invopt.tables.output.table import Row, Table

WORTH_TITLE = "Worth of the binding constraints"
_BORDER_WORDS = {BorderKind.KINK: "a kink", BorderKind.JUMP: "a jump", BorderKind.UNKNOWN: "a kink or a jump"}


def worth_facts(result: Result) -> Row:
    """A length that the model fixes counts as a constraint here."""
    facts = worths_in_words(result.optimality)
    if result.optimality:
        for length, slope in result.optimality.fixed_slopes.items():
            effect = f"{'raises' if slope > 0 else 'lowers'} the {result.optimality.objective} by {abs(slope):.6g}"
            facts[f"{length} is fixed"] = f"a cycle that is a unit longer {effect}, at the margin"
    return facts


def worth_table(results: Sequence[Result]) -> Table:
    """A row for each binding constraint of each result."""

    def rows_of(result: Result) -> Iterator[list[Row]]:
        words = worths_in_words(result.optimality)
        for rule in result.optimality.binding if result.optimality else ():
            yield [{"name": result.name, "constraint": rule.name, "worth": rule.worth, "meaning": words[rule.name]}]

    return Table.of("Binding constraints", (row for result in results for row in rows_of(result)))


def border_facts(optimality: Optimality | None) -> Row:
    """Empty unless a kink or a jump holds the policy."""
    if optimality is None:
        return {}
    held = [border for border in optimality.borders if border.kind is not BorderKind.SMOOTH]
    return {
        "lies at": "; ".join(f"{_BORDER_WORDS[border.kind]} ({border.text})" for border in held),
        "one-sided slopes": "; ".join(f"in {name}, {_sides(own)}" for name, own in optimality.slopes.items()),
    }


def _sides(slopes: OneSidedSlopes) -> str:
    sides = {"below": slopes.below, "above": slopes.above}
    return " and ".join(f"{slope:.6g} {side}" for side, slope in sides.items() if slope is not None) or "none"
