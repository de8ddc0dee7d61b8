"""The search, from top to bottom. Each stage takes all the jobs at once, so that like items share their arrays."""

from collections.abc import Sequence

import numpy as np

from invopt.cycles.search.bound import has_room
from invopt.cycles.search.branch import branch
from invopt.cycles.search.check import check
from invopt.cycles.search.records import Job, Stopwatch, grouped
from invopt.cycles.search.sample import sample
from invopt.cycles.search.solve import solve
from invopt.dynamics.tree import structure_and_numbers


def search(jobs: Sequence[Job], watch: Stopwatch) -> None:
    """The jobs come with the zones of `bound`, and leave ready for `judge`."""
    trees = {layout: structure_and_numbers(layout.tree) for job in jobs for layout in job.cycle.layouts}
    new = [zone for job in jobs for zone in job.zones]
    while new:
        zones = [zone for zone in new if has_room(zone)]
        for like in grouped(zones, lambda zone: (zone.outline, zone.layout.settled, trees[zone.layout][0])):
            sample(like, np.array([trees[zone.layout][1] for zone in like]), watch)
            watch.lap(zone.job for zone in like)
        solve(zones, watch)
        new = [zone for job in jobs for zone in branch(job)]
    check(jobs, watch)
