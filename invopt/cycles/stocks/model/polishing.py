"""From a rough policy of several stocks to a local optimum that Ipopt has confirmed."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import NamedTuple

from invopt.base.errors import ComputationError, UsageError
from invopt.cycles.model.buying import PACKS
from invopt.cycles.optimality.analysis import optimality_of
from invopt.cycles.optimality.conditions import Optimality
from invopt.cycles.optimality.guard import none_on_failure
from invopt.cycles.optimality.piece import TOUCHING, LocalPiece
from invopt.cycles.search.models import SOLVING
from invopt.cycles.stocks.model.building import ChosenCases, GroupModels, WholeModel
from invopt.cycles.stocks.model.descending import WholeProblem, WindowMinimum, gains
from invopt.cycles.stocks.model.links import linked, stretched
from invopt.cycles.stocks.model.ordinary import CutCase
from invopt.cycles.stocks.model.pieces import whole_piece
from invopt.dynamics.rates.backlog import Willing
from invopt.instance.stocks import StockGroup
from invopt.numerics.solver.ipopt import backend_named
from invopt.numerics.solver.local import ACTIVE, SAME

# A polish builds a new model up to so often for its window, and for the cases that it crosses into.
_MOST_MOVES = 16
_MOST_CROSSINGS = 60
# For the optimality conditions, so many of the cases beside a policy are built.
_MOST_BESIDE = 24
# A cycle that has grown by this factor needs new panels for a vendor, and a new window to reach the next jump.
_GROWTH = 1.1
# A start that found no minimum goes on this share of its way further, so that it crosses a border in its way.
_BEYOND = 1e-3
# What the simulation is asked to confirm of each stock.
_CHECKED = ("cost", "Q", "sold", "spoiled")


@dataclass(frozen=True)
class PolishedPolicy:
    """Unless it is `confirmed`, `message` has the cause and the loss is infinite."""

    # The decisions, every stock's times by dotted name, and the variables that a change has added.
    policy: dict[str, float]
    confirmed: bool = False
    message: str = ""
    # Per unit time: the cost or minus the profit, and the cost or the profit.
    loss: float = math.inf
    objective: float = math.nan
    costs: dict[str, float] = field(default_factory=dict)
    cases: dict[str, str] = field(default_factory=dict)
    # The constraints that it lies on.
    active: list[str] = field(default_factory=list)
    second_order: str | None = None
    # The model's figures by dotted name, for the simulation to check.
    modelled: dict[str, float] = field(default_factory=dict)
    # The variables that a change has added.
    added: dict[str, float] = field(default_factory=dict)
    # Where no policy was found: the share by which the nearest breaks each constraint.
    broken: dict[str, float] = field(default_factory=dict)
    # The variables along which the loss went on falling, where it had no minimum.
    falling: list[str] = field(default_factory=list)
    # The derivatives in its own case, and then beyond each corner that it lies on.
    pieces: tuple[LocalPiece | None, ...] = (None,)
    # The other cases that it touches, and how fine its panels were.
    beside: tuple[ChosenCases, ...] = ()
    fineness: int = 0

    @property
    def violation(self) -> float:
        return max(self.broken.values(), default=0.0)


class _SettledPolicy(NamedTuple):
    """A polished policy, with the cases that it is a minimum of."""

    polished: PolishedPolicy
    cuts: Mapping[str, CutCase] = {}
    # For each vendor, the borders of its case that the policy lies on.
    borders: Mapping[str, list[str]] = {}


class Polisher:
    """`change` is applied to each model before it is solved."""

    def __init__(
        self, group: StockGroup, backend: str = "auto", change: Callable[[WholeModel], object] | None = None
    ) -> None:
        self.group = group
        self.models = GroupModels(group)
        self._backend = backend_named(backend)
        self._change = change

    def polished(self, rough: Mapping[str, float], fineness: int = 0) -> PolishedPolicy:
        """`rough` has the decisions, of which the integers stay, and the times of the stocks that supply nobody."""
        with SOLVING:
            best = self._settled(linked(self.group, rough), ChosenCases(), fineness)
            if not best.polished.confirmed:
                return best.polished
            for _ in range(_MOST_CROSSINGS):
                trials = self._neighbours(best, fineness)
                lower = next((trial for trial in trials if gains(trial.polished.loss, best.polished.loss)), None)
                if lower is None:
                    return replace(best.polished, beside=tuple(self._beside(best)), fineness=fineness)
                best = lower
        return PolishedPolicy(best.polished.policy, message=f"the cost still fell after {_MOST_CROSSINGS} cases")

    def optimality(self, best: PolishedPolicy) -> Optimality | None:
        """The conditions at a confirmed policy."""
        own, *flipped = best.pieces
        if own is None:
            return None

        def beside() -> Iterator[LocalPiece | None]:
            yield from flipped
            for chosen in best.beside[:_MOST_BESIDE]:
                yield self._piece_in(chosen, best, own.values)

        packs = [f"{name}.{PACKS}" for name in self.group.systems]
        hidden = set(own.integers) - {*self.group.decisions, *best.added, *packs}
        with SOLVING:
            return optimality_of(own, beside, maximises=self.group.has_sales, hidden=hidden)

    @none_on_failure
    def _piece_in(self, chosen: ChosenCases, best: PolishedPolicy, values: Mapping[str, float]) -> LocalPiece | None:
        problem = self.problem_at(best.policy, chosen, best.fineness)
        return whole_piece(self.models, problem.whole, problem.at_values(values), TOUCHING)

    def _neighbours(self, settled: _SettledPolicy, fineness: int) -> Iterator[_SettledPolicy]:
        """The minima beyond each border that a policy lies on."""
        policy = settled.polished.policy
        for chosen in self._beside(settled):
            yield self._settled(policy, chosen, fineness)
        # A vendor's block has its switches as they stand at the start. So the start is moved off one that binds.
        rules = {f"{name}.{rule}" for name, vendor in self.models.vendors.items() for rule in vendor.texts}
        if any(row.rpartition(".")[0] in self.models.vendors for row in set(settled.polished.active) - rules):
            for factor in (1 + _BEYOND, 1 - _BEYOND):
                yield self._settled(stretched(policy, self.group.systems, factor), ChosenCases(), fineness)

    def _beside(self, settled: _SettledPolicy) -> Iterator[ChosenCases]:
        """The cost has no jump between the cases of one layout, so all stocks cross those borders together."""
        policy = settled.polished.policy
        stocks = self.models.ordinary
        own = {name: cut.case for name, cut in settled.cuts.items()}
        beside = [stocks[name].beside(cut, policy) for name, cut in settled.cuts.items()]
        for cases in zip_longest(*beside):
            yield ChosenCases(own | {name: case for name, case in zip(own, cases, strict=True) if case})
        for name, cut in settled.cuts.items():
            for case in stocks[name].in_other_layouts(cut, policy):
                yield ChosenCases(own | {name: case})
        for name, borders in settled.borders.items():
            choices = [[border] for border in borders]
            if len(borders) > 1:
                choices.append(borders)
            for crossed in choices:
                yield ChosenCases(own, {name: crossed})

    def _settled(self, start: Mapping[str, float], chosen: ChosenCases, fineness: int) -> _SettledPolicy:
        policy = dict(start)
        try:
            return self._followed(policy, chosen, fineness)
        except ComputationError as error:
            return _SettledPolicy(PolishedPolicy(policy, message=str(error)))

    def _followed(self, start: dict[str, float], chosen: ChosenCases, fineness: int) -> _SettledPolicy:
        """Move the window, and cut the panels again, until the minimum lies where its model holds."""
        policy = start
        lost = PolishedPolicy(start, message="Ipopt found no minimum near this policy")
        for _ in range(_MOST_MOVES):
            problem = self.problem_at(policy, chosen, fineness)
            if names := problem.shut_out:
                return _SettledPolicy(_unmet(policy, dict.fromkeys(names, 1.0)))
            found = problem.lowest()
            if found is None:
                point, broken = problem.nearest_to_feasible()
                ended = self._policy(problem, problem.values_at(point))
                nearer = _unmet(ended, broken) if broken else lost
                if chosen.cases or not _has_moved(policy, ended) or 0 < lost.violation <= nearer.violation * 1.001:
                    return _SettledPolicy(nearer)
                lost = nearer
                policy = self._further(policy, ended)
                continue
            ended = self._policy(problem, problem.values_at(found.minimum.point))
            chosen = ChosenCases({name: cut.case for name, cut in problem.whole.cuts.items()})
            if edges := problem.at_edge(found.minimum.point):
                lost = PolishedPolicy(ended, message=f"the search found no end along {edges[0]}", falling=edges)
            else:
                cuts = self.models.cuts_at(ended, chosen, fineness)
                figures = self.models.figures_at(ended, cuts)
                if not (_has_moved(policy, ended) and self._outgrown(problem, cuts, figures)):
                    return self._reported(problem, found, ended, cuts, figures)
            policy = ended
        return _SettledPolicy(lost)

    def problem_at(self, policy: Mapping[str, float], chosen: ChosenCases, fineness: int = 0) -> WholeProblem:
        whole = self.models.built(policy, chosen, fineness)
        if self._change:
            self._change(whole)
        problem = WholeProblem(whole, policy, self.group.decisions, self._backend)
        if self.group.has_sales and not problem.statement.maximises:
            raise UsageError("model: the objective is a profit, to be maximised; negate what you would minimise")
        if problem.statement.maximises and not self.group.has_sales:
            raise UsageError("model: the objective is a cost, to be minimised; negate what you would maximise")
        return problem

    def _policy(self, problem: WholeProblem, values: Mapping[str, float]) -> dict[str, float]:
        """The decisions, the times of the stocks that supply nobody, and what a change has added."""
        policy = {name: value for name, value in values.items() if name not in problem.whole.variables}
        for name, decision in self.group.decisions.items():
            policy[name] = round(values[name]) if decision.integer else values[name]
        for name, cut in problem.whole.cuts.items():
            keys = [f"{name}.{time}" for time in cut.blueprint.times]
            # Rounding must not leave a time after the one that follows it.
            policy |= {key: max(min(values[later] for later in keys[place:]), 0.0) for place, key in enumerate(keys)}
        return policy

    def _further(self, policy: Mapping[str, float], ended: Mapping[str, float]) -> dict[str, float]:
        times = [name for name in ended if name in policy and name.partition(".")[0] in self.models.ordinary]
        return {**ended, **{name: max(ended[name] + _BEYOND * (ended[name] - policy[name]), 0.0) for name in times}}

    def _outgrown(self, problem: WholeProblem, cuts: Mapping[str, CutCase], figures: Mapping[str, float]) -> bool:
        """Whether the panels that were cut for the start may not do where it has led."""
        whole = problem.whole
        watched = self.group.stocks if problem.roundings else self.group.vendors
        if any(figures[f"{name}.T"] > _GROWTH * whole.figures[f"{name}.T"] for name in watched):
            return True
        for name, cut in cuts.items():
            used = whole.cuts[name].blueprint
            layout = cut.case.layout
            # With a formula it also matters where the cuts lie.
            has_formulas = bool(layout.meshes) or isinstance(layout.terms.patience, Willing)
            if cut.blueprint.cuts > used.cuts or (has_formulas and cut.blueprint.cuts and cut.blueprint != used):
                return True
        return False

    def _reported(
        self,
        problem: WholeProblem,
        found: WindowMinimum,
        policy: dict[str, float],
        cuts: Mapping[str, CutCase],
        figures: Mapping[str, float],
    ) -> _SettledPolicy:
        group = self.group
        added = {name: value for name, value in policy.items() if name not in problem.whole.variables}
        integers = [problem.statement.variables[place] for place in problem.statement.integers]
        added |= {name: round(added[name]) for name in integers if name in added}
        for name, vendor in group.vendors.items():
            policy |= {f"{name}.{time}": figures[f"{name}.{time}"] for time in vendor.times}
        loss = found.minimum.cost
        objective = -loss if group.has_sales else loss
        modelled = {f"{name}.{key}": figures[f"{name}.{key}"] for name in group.stocks for key in _CHECKED}
        if not self._change:
            modelled["profit" if group.has_sales else "cost"] = objective
        active = problem.touched_by(found)
        borders = {}
        for name, rows in problem.whole.borders.items():
            borders[name] = [row for row in rows if f"{name}.{row}" in active]
        crossable = {f"{name}.{row}" for name, rows in borders.items() for row in rows}
        own, *flipped = problem.at_minimum(found)
        pieces = [whole_piece(self.models, problem.whole, own, ACTIVE)]
        pieces += [whole_piece(self.models, problem.whole, other, TOUCHING) for other in flipped]
        polished = PolishedPolicy(
            policy,
            confirmed=found.minimum.confirmed,
            loss=loss,
            objective=objective,
            costs={name: figures[f"{name}.cost"] for name in group.stocks},
            cases={name: cut.case.name for name, cut in cuts.items()},
            active=[name for name in active if name not in crossable],
            second_order=found.minimum.second_order,
            modelled=modelled,
            added=added,
            pieces=tuple(pieces),
        )
        return _SettledPolicy(polished, cuts, borders)


def _unmet(policy: dict[str, float], broken: dict[str, float]) -> PolishedPolicy:
    return PolishedPolicy(policy, message=f"no policy near this one meets {' and '.join(broken)}", broken=broken)


def _has_moved(before: Mapping[str, float], after: Mapping[str, float]) -> bool:
    return any(not math.isclose(before.get(name, value), value, rel_tol=SAME) for name, value in after.items())
