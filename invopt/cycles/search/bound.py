"""Stage 1: part the policies into zones, each with the bounds that its model sets."""

from itertools import islice

from invopt.base.arrays import Floats
from invopt.base.errors import InfeasibleError
from invopt.cycles.model.cases import Case, all_cases, case_named, cases_of
from invopt.cycles.search.records import Job, Zone
from invopt.dynamics.layout import Layout
from invopt.numerics.solver.region import Region

# Up to this many cases each get a zone, and so are all solved. With more, the samples pick those that can win.
FEW_CASES = 6
# With `starts`, the user has asked for thoroughness.
FEW_CASES_WITH_STARTS = 200


def zones_of(job: Job) -> list[Zone]:
    layouts, options = job.cycle.layouts, job.options
    few = FEW_CASES if options.starts is None else FEW_CASES_WITH_STARTS
    cases = [case_named(layouts, options.case)] if options.case else list(islice(all_cases(layouts), few + 1))
    if len(cases) > few:
        return [zone_of(job, case, whole_layout=True) for layout in layouts for case in islice(cases_of(layout), 1)]
    zones: list[Zone] = []
    for case in cases:
        like = next((zone for zone in zones if zone.layout is case.layout and job.models.alike), None)
        zones.append(zone_of(job, case, like=like))
    return zones


def zone_of(job: Job, case: Case, whole_layout: bool = False, like: Zone | None = None) -> Zone:
    if like:
        outline, parameters, low, high = like.outline, like.parameters, like.low, like.high
    else:
        outline, parameters = job.models.outline(case)
        low, high = (side[0] for side in outline.statement.box(parameters[None])[:2])
    if outline.statement.impossible and (whole_layout or job.options.case):
        raise InfeasibleError(f"no policy meets the constraint {outline.statement.impossible[0]}")
    region = within_box(case.layout.region if whole_layout else case.region, case.layout, low, high)
    return Zone(job, case.layout, None if whole_layout else case, region, outline, parameters, low, high)


def within_box(region: Region, layout: Layout, low: Floats, high: Floats) -> Region:
    for name, least, most in zip(layout.times, low.tolist(), high.tolist(), strict=False):
        region = region.within(name, least, most)
    return region


def has_room(zone: Zone) -> bool:
    if (
        zone.outline.statement.impossible
        or zone.region.is_empty
        or (zone.low > zone.high + 1e-12 * abs(zone.high)).any()
    ):
        return False
    return zone.region.span(zone.layout.length)[1] > 0
