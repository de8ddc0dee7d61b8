"""Hands a promising point of a proof back to the search."""

import math

import numpy as np

from invopt.base.arrays import Floats
from invopt.cycles.model.blueprint import blueprint_of
from invopt.cycles.model.cases import Case
from invopt.cycles.search.bound import zone_of
from invopt.cycles.search.records import Descent, Job, Zone


def descent_from(job: Job, case: Case, sides: Floats) -> Descent:
    """`sides` is a point of a box. Its integers, and the nearest number of packs, stay as they are."""
    zone, layout = _zone_for(job, case), case.layout
    values = dict(zip((*layout.decisions, *layout.times), sides.tolist(), strict=True))
    if packs := layout.accounts.packs:
        with np.errstate(all="ignore"):
            supplied = blueprint_of(case).price({name: np.array([[x]]) for name, x in values.items()})["supplied"]
        values[packs.number.name] = np.ravel(supplied)[0] / packs.size
    point = np.array([values[name] for name in zone.variables])
    if integers := zone.outline.statement.integers:
        low, high = zone.low.copy(), zone.high.copy()
        low[integers] = high[integers] = point[integers] = np.clip(point.round(), low, high)[integers]
        job.zones.append(zone := Zone(job, layout, zone.case, zone.region, zone.outline, zone.parameters, low, high))
    zone.descents.append(descent := Descent(zone, case, math.inf, point, ()))
    return descent


def _zone_for(job: Job, case: Case) -> Zone:
    """The first that holds the case, which has the whole range of each integer."""
    zone = next((zone for zone in job.zones if zone.case and zone.case.key == case.key), None)
    zone = zone or next((zone for zone in job.zones if zone.layout is case.layout and not zone.case), None)
    if zone is None:
        job.zones.append(zone := zone_of(job, case))
    return zone
