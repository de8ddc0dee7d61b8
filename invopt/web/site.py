"""What all pages share: the folder and the workers."""

from dataclasses import dataclass, field

from starlette.requests import Request

from invopt.web.folder import ServedFolder
from invopt.web.notices import Notices
from invopt.web.tasks import Lane
from invopt.web.work.preparing import prepare_for_models, prepare_for_orders, prepare_for_studies


@dataclass(frozen=True)
class Site:
    folder: ServedFolder
    # Every address begins with it.
    token: str
    # Each has a worker of its own, so that a back-test or a report holds up nothing else.
    orders: Lane
    models: Lane
    # A model's plots, equations and downloads.
    reports: Lane
    studies: Lane
    # Whether the folder is a temporary copy of the example shop.
    is_example: bool = False
    notices: Notices = field(default_factory=Notices)

    @staticmethod
    def of(folder: ServedFolder, token: str, time_limit: float, is_example: bool = False) -> "Site":
        return Site(
            folder,
            token,
            orders=Lane(folder.root, prepare_for_orders, time_limit),
            models=Lane(folder.root, prepare_for_models, time_limit),
            reports=Lane(folder.root, prepare_for_models, time_limit),
            studies=Lane(folder.root, prepare_for_studies, time_limit),
            is_example=is_example,
        )

    @property
    def lanes(self) -> tuple[Lane, ...]:
        return self.orders, self.models, self.reports, self.studies

    def close(self) -> None:
        for lane in self.lanes:
            lane.close()


def site_of(request: Request) -> Site:
    site: Site = request.app.state.site
    return site
