"""From an instance with several stocks to its checked result."""

import time
from dataclasses import replace

import numpy as np

from invopt.answers.status import FAILURES, Status
from invopt.base.options import Options
from invopt.cycles.exact import blank_result, failed
from invopt.cycles.model.blueprint import FINEST
from invopt.cycles.result import Result, with_optimality
from invopt.cycles.search.models import SOLVING
from invopt.cycles.stocks.model.polishing import PolishedPolicy, Polisher
from invopt.cycles.stocks.results import checked_result
from invopt.cycles.stocks.search.confirming import Confirmation
from invopt.cycles.stocks.search.parting import PartedGroup
from invopt.cycles.stocks.search.rough import RoughSearch
from invopt.cycles.stocks.search.verdict import (
    active_constraints,
    endless_fall,
    evidence_of,
    objection_to,
    warnings_about,
)
from invopt.instance.doubts import doubts_about
from invopt.instance.instance import Instance
from invopt.instance.stocks import StockGroup

_NO_PROOF = "--prove: a model of several stocks cannot be proved, so this is the best policy found"
_CUT_SHORT = "the time limit was reached, so the search was cut short and a better policy may exist"


def solve_group(instance: Instance, options: Options) -> Result:
    """The best policy of all the stocks together. Whatever goes wrong, the answer is a result."""
    group = instance.spec
    assert isinstance(group, StockGroup)
    blank = blank_result(instance, options)
    if refusal := _refusal_of(options):
        return replace(blank, status=Status.INVALID, message=refusal, formulation=options.formulation)
    try:
        with SOLVING, np.errstate(all="ignore"):
            return _searched(group, options, replace(blank, warnings=doubts_about(group)))
    except FAILURES as error:
        return failed(blank, error)


def result_of(blank: Result, polisher: Polisher, best: PolishedPolicy) -> Result:
    """`blank` with a confirmed policy and its warnings, once the simulation agrees with it."""
    group = polisher.group
    extreme = "maximum" if group.has_sales else "minimum"
    check = replace(
        blank.global_check,
        active_constraints=active_constraints(group, best),
        second_order=best.second_order and best.second_order.replace("minimum", extreme),
    )
    warnings = [*warnings_about(group, best), *blank.warnings]
    result = checked_result(replace(blank, global_check=check, warnings=warnings), group, best.policy, best.modelled)
    return with_optimality(result, polisher.optimality(best)) if result.solved else result


def _refusal_of(options: Options) -> str | None:
    if options.formulation == "published":
        return "--formulation published: there is no published formulation of several stocks; leave the option out"
    if options.case:
        return "--case: each of several stocks has cases of its own, so none can be chosen; leave the option out"
    return None


def _searched(group: StockGroup, options: Options, blank: Result) -> Result:
    began = time.monotonic()
    search = RoughSearch(PartedGroup(group), options.seed)
    policies = search.policies()
    if message := endless_fall(search.parted, policies[0]):
        return replace(blank, status=Status.NO_OPTIMUM, message=message, global_check=evidence_of(search.parted, []))

    confirmation = Confirmation(search, options, began)
    confirmation.run(policies)
    blank = replace(blank, global_check=evidence_of(search.parted, [end for _, end in confirmation.attempts]))
    if objection := objection_to(confirmation, policies):
        status, message = objection
        return replace(blank, status=status, message=message)
    assert confirmation.best
    warnings = list(blank.warnings)
    if confirmation.timed_out:
        warnings.append(_CUT_SHORT)
    if options.prove:
        warnings.append(_NO_PROOF)
    blank = replace(blank, warnings=warnings)
    result = result_of(blank, confirmation.polisher, confirmation.best)
    # Where the simulation disagrees, the model's quadrature may be too coarse.
    for fineness in range(1, FINEST + 1):
        if result.solved:
            break
        finer = confirmation.polisher.polished(confirmation.best.policy, fineness)
        if finer.confirmed:
            result = result_of(blank, confirmation.polisher, finer)
    return result
