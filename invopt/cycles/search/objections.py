"""Why a search has no answer. The reasons are weighed here as data; `explanations` puts them into words."""

import math
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from invopt.answers.status import Status
from invopt.cycles.search.evidence import CaseFinding
from invopt.cycles.search.state import GROWS, Asymptote, CycleProblem, DescentEnd, excess
from invopt.cycles.search.wording import direction_in_words

# An asymptote or an unchecked policy counts against the incumbent from this share below it.
_SLACK = 1e-7
# An asymptote is known from rough samples, and explains any failure that is no cheaper than it by this share.
ROUGH_SHARE = 0.03
_UNSURE_ENDS = (DescentEnd.LOST, DescentEnd.REJECTED, DescentEnd.OUT_OF_REACH)


class NoAnswer(Enum):
    TIME_LIMIT = auto()  # it came before any policy was checked
    KEEPS_FALLING = auto()  # an asymptote is as cheap as the incumbent
    FALLS_TO_OVERFLOW = auto()  # the same, although the cycle length has a bound
    OUT_OF_REACH = auto()  # the cheapest policies seem to lie where no model can be built
    CASE_FAILED = auto()  # a case that may win could not be solved or checked
    ALL_OVERFLOW = auto()
    INFEASIBLE = auto()


class Objection(NamedTuple):
    reason: NoAnswer
    # The case to blame, for OUT_OF_REACH and CASE_FAILED.
    finding: CaseFinding | None = None
    # Cheapest first, for KEEPS_FALLING.
    asymptotes: Sequence[Asymptote] = ()

    @property
    def status(self) -> Status:
        if self.reason is NoAnswer.KEEPS_FALLING:
            return Status.NO_OPTIMUM
        return Status.INFEASIBLE if self.reason is NoAnswer.INFEASIBLE else Status.FAILED


def objection_to(problem: CycleProblem, findings: list[CaseFinding], incumbent: float) -> Objection | None:
    """Why the cheapest checked policy cannot be called the answer. Its cost is `incumbent`, or that is infinite."""
    if problem.timed_out and incumbent == math.inf:
        return Objection(NoAnswer.TIME_LIMIT)
    asymptotes = [asymptote for asymptote in _asymptotes(problem) if excess(asymptote.cost, incumbent) <= _SLACK]
    doubt = _cheapest_doubt(findings, incumbent)
    if asymptotes and not (doubt and excess(doubt.cost, asymptotes[0].cost) < -ROUGH_SHARE):
        longest = max(subproblem.lengths[1] for subproblem in problem.subproblems)
        if asymptotes[0].direction == GROWS and longest < math.inf:
            return Objection(NoAnswer.FALLS_TO_OVERFLOW)
        return Objection(NoAnswer.KEEPS_FALLING, asymptotes=asymptotes)
    if doubt and doubt.best and doubt.best.end is DescentEnd.OUT_OF_REACH:
        return Objection(NoAnswer.OUT_OF_REACH, doubt)
    if doubt:
        return Objection(NoAnswer.CASE_FAILED, doubt)
    if incumbent < math.inf:
        return None
    return _why_no_policy(problem, findings)


def _cheapest_doubt(findings: list[CaseFinding], incumbent: float) -> CaseFinding | None:
    """The case that seemed cheapest among those that beat the incumbent and could not be confirmed."""
    unsure = (finding for finding in findings if finding.best and finding.best.end in _UNSURE_ENDS)
    doubts = (finding for finding in unsure if excess(finding.cost, incumbent) < -_SLACK)
    return min(doubts, key=lambda finding: finding.cost, default=None)


def _why_no_policy(problem: CycleProblem, findings: list[CaseFinding]) -> Objection:
    for finding in findings:
        if finding.status is Status.FAILED:
            return Objection(NoAnswer.CASE_FAILED, finding)
    all_infeasible = all(finding.status is Status.INFEASIBLE for finding in findings)
    overflows = any(subproblem.overflows for subproblem in problem.subproblems)
    return Objection(NoAnswer.INFEASIBLE if all_infeasible and not overflows else NoAnswer.ALL_OVERFLOW)


def _asymptotes(problem: CycleProblem) -> list[Asymptote]:
    """Those that the descents ran into and those that the samples show, cheapest first."""
    subproblems = problem.live_subproblems
    descents = [descent for subproblem in subproblems for descent in subproblem.descents]
    found = []
    for descent in descents:
        if descent.end is DescentEnd.FALLING and descent.direction:
            found.append(Asymptote(descent.cost, descent.direction, descent.point))
    for subproblem in subproblems:
        found += subproblem.asymptotes
    # Ties are listed alphabetically.
    return sorted(found, key=lambda asymptote: (asymptote.cost, direction_in_words(asymptote.direction)))
