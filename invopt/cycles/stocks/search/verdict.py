"""What a search of several stocks may claim: why it has no answer, or the warnings and evidence of the one it has."""

import math
from collections.abc import Mapping, Sequence

from invopt.answers.status import Status
from invopt.cycles.model.decided_limits import LENGTH
from invopt.cycles.result import GlobalCheck, LocalMinimum
from invopt.cycles.stocks.model.building import ChosenCases, GroupModels
from invopt.cycles.stocks.model.polishing import PolishedPolicy
from invopt.cycles.stocks.search.confirming import Confirmation, are_alike
from invopt.cycles.stocks.search.parting import PartedGroup
from invopt.cycles.stocks.search.pricing import LONGEST_CYCLE, SHORTEST_CYCLE
from invopt.cycles.stocks.search.rough import RoughPolicy
from invopt.cycles.stocks.search.tables import UNFIT
from invopt.cycles.stocks.vendor.stock import RUN_ROW
from invopt.instance.stocks import StockGroup

# A cycle within this factor of the end of the search has run away.
_NEAR_END = 3.0
# A sample counts as better than a confirmed policy if it is so by more than this share, which covers its rough sums.
_SURELY_BETTER = 1e-4
# A sample only comes near an equation, and may gain this share by that.
_BETTER_DESPITE_EQUATIONS = 1e-2
_BORNE_OUT = 0.01
_ON_BOUND = 1e-7


def endless_fall(parted: PartedGroup, best: RoughPolicy) -> str | None:
    """The message for a group whose best sample has a cycle at an end of the search that no limit of its own sets."""
    if best.promise >= UNFIT:
        return None
    # The price on a limit may drive a stock to an end although that gains nothing.
    is_borne_out = best.loss - best.promise <= _BORNE_OUT * abs(best.promise)
    formulas = [side for rule in parted.limits.values() for side in (rule.low, rule.high)]
    limited = {name.partition(".")[0] for formula in formulas for name in formula.constants}
    for member in parted.members:
        if is_borne_out or limited.isdisjoint(member.stocks):
            for name in reversed(member.stocks):
                if message := _fall_of(parted.group, name, best.policy[f"{name}.T"]):
                    return message
    return None


def _fall_of(group: StockGroup, name: str, length: float) -> str | None:
    cycle = group.systems[name].cycle if name in group.systems else None
    if name in group.vendors or (cycle and cycle.length is not None):
        return None
    improves = "the profit keeps rising" if group.has_sales else "the cost keeps falling"
    longest = cycle.max_length if cycle and cycle.max_length else math.inf
    if length > LONGEST_CYCLE / _NEAR_END and longest == math.inf:
        advice = f"check its costs of holding and of shortage, or set stocks.{name}.cycle.max_length"
        return f"stocks.{name}: {improves} as its cycle grows longer; {advice}"
    if length < SHORTEST_CYCLE * min(longest, 1.0) * _NEAR_END:
        advice = "nothing, such as an order cost, makes short cycles dear"
        return f"stocks.{name}: {improves} as its cycle shrinks; {advice}"
    return None


def objection_to(confirmation: Confirmation, policies: Sequence[RoughPolicy]) -> tuple[Status, str] | None:
    """The status and the cause, unless the best confirmed policy may be given as the answer."""
    group = confirmation.group
    best = confirmation.best
    if best is None:
        if not confirmation.attempts and confirmation.timed_out:
            return Status.FAILED, "the time limit was reached before any policy was checked; raise --time-limit"
        return _without_policy(confirmation, policies)
    rules = [*group.constraints.values(), *(rule for own in group.stocks.values() for rule in own.constraints.values())]
    margin = _BETTER_DESPITE_EQUATIONS if any(rule.equal for rule in rules) else _SURELY_BETTER
    size = max(abs(best.loss), sum(map(abs, best.costs.values())))
    # Where other stocks or decisions set its length, a stock is sampled as if it could order parts of packs.
    has_packs = any(own.quantity and own.quantity.multiple for own in group.systems.values())
    for start, end in confirmation.attempts:
        if has_packs and (end.confirmed or end.broken):
            continue
        if start.loss < best.loss - margin * size:
            cause = end.message or "the local solver left it for a worse one"
            figure = f"a profit of {-start.loss:.6g}" if group.has_sales else f"a cost of {start.loss:.6g}"
            return Status.FAILED, f"the best sampled policy, with {figure}, could not be confirmed: {cause}"
    return None


def _without_policy(confirmation: Confirmation, policies: Sequence[RoughPolicy]) -> tuple[Status, str]:
    group = confirmation.group
    nearest = policies[0]
    if nearest.unmet:
        return Status.INFEASIBLE, _unmet_in_words(group, nearest.unmet)
    if nearest.promise >= UNFIT:
        return (
            Status.FAILED,
            "the cost could not be computed for any policy that was tried; check the size of the numbers",
        )
    limits = confirmation.search.parted.limits
    is_unmet = all(policy.loss == math.inf for policy in policies)
    if is_unmet and limits and not any(rule.equal for rule in limits.values()):
        return Status.INFEASIBLE, _unmet_in_words(group, list(limits))
    for _, end in confirmation.attempts:
        if end.falling:
            return Status.FAILED, f"no optimum could be confirmed: {end.message}; give it a limit"
    return Status.FAILED, f"no policy could be confirmed: {confirmation.attempts[0].end.message}"


def _unmet_in_words(group: StockGroup, names: Sequence[str]) -> str:
    for name in names:
        vendor, _, rule = name.partition(".")
        if rule == RUN_ROW:
            return (
                f"stocks.{vendor}.production.rate: the run cannot keep up with the shipments, since it would have to "
                "start before the last shipment of the cycle before; raise the rate"
            )
    rules = [_rule_in_words(group, name) for name in names]
    return f"no policy meets {rules[0]}" if len(rules) == 1 else f"no policy meets {' together with '.join(rules)}"


def _rule_in_words(group: StockGroup, name: str) -> str:
    if name in group.constraints:
        return f"constraints.{name} ({group.constraints[name].text})"
    stock, _, rule = name.partition(".")
    if rule in group.stocks[stock].constraints:
        return f"stocks.{stock}.constraints.{rule} ({group.stocks[stock].constraints[rule].text})"
    return f"the rule {rule} of stocks.{stock}"


def warnings_about(group: StockGroup, best: PolishedPolicy) -> list[str]:
    warnings = [
        f"stocks.{name}: the run starts just as the last shipment of the cycle before leaves, and may not start "
        f"earlier ({RUN_ROW}); this holds the policy back"
        for name in group.vendors
        if f"{name}.{RUN_ROW}" in best.active
    ]
    for name, key in _bounds_reached(group, best.policy).items():
        own = group.decisions[name]
        end = own.min if key == "min" else own.max
        # No amount is below 0, a count begins at 1, and a choice of yes or no ends there.
        is_natural = (key == "min" and end == 0) or (own.integer and end == 1)
        if not is_natural:
            warnings.append(f"decisions.{name}: ends on its {key} of {end:g}; a wider range may give a better policy")
    return warnings


def active_constraints(group: StockGroup, best: PolishedPolicy) -> list[str]:
    """The rules that the policy lies on. A length that the file sets is no such rule."""
    silent = {"T_le_length", "length_le_T", LENGTH}
    rules = [name for name in best.active if name.partition(".")[2] not in silent and not name.startswith("bound on ")]
    for name, key in _bounds_reached(group, best.policy).items():
        own = group.decisions[name]
        rules.append(f"{name} >= {own.min:g}" if key == "min" else f"{name} <= {own.max:g}")
    return rules


def _bounds_reached(group: StockGroup, policy: Mapping[str, float]) -> dict[str, str]:
    """For each decision that could move and ends on a bound, "min" or "max"."""
    reached = {}
    for name, own in group.decisions.items():
        for key, end in (("min", own.min), ("max", own.max)):
            if own.min < own.max and abs(policy[name] - end) <= _ON_BOUND * min(own.max - own.min, abs(end) or 1.0):
                reached[name] = key
    return reached


def evidence_of(parted: PartedGroup, ends: Sequence[PolishedPolicy]) -> GlobalCheck:
    """How much was searched, and the different local optima that were found."""
    optima: list[list[PolishedPolicy]] = []
    for end in sorted((end for end in ends if end.confirmed), key=lambda end: end.loss):
        last = optima[-1][0] if optima else None
        if last and math.isclose(last.loss, end.loss, rel_tol=1e-8) and are_alike(last.policy, end.policy):
            optima[-1].append(end)
        else:
            optima.append([end])
    return GlobalCheck(
        starts=len(ends),
        failed_starts=sum(1 for end in ends if not end.confirmed),
        samples=sum(member.samples for member in parted.members),
        local_minima=[_local_minimum(parted.group, hits[0], len(hits)) for hits in optima],
    )


def _local_minimum(group: StockGroup, end: PolishedPolicy, hits: int) -> LocalMinimum:
    decisions = {name: end.policy[name] for name in group.decisions}
    times = {name: value for name, value in end.policy.items() if name not in decisions}
    cost = end.loss
    if group.has_sales:
        models = GroupModels(group)
        figures = models.figures_at(end.policy, models.cuts_at(end.policy, ChosenCases(), 0))
        cost += sum(figures[f"{name}.revenue"] for name in group.systems)
    case = "; ".join(f"{name}: {own}" for name, own in end.cases.items())
    return LocalMinimum(cost, times, case, hits, -end.loss if group.has_sales else None, decisions)
