"""The pages, put together behind the token."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from starlette.applications import Starlette
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles

from invopt.base.errors import InvoptError
from invopt.web.pages import backtest, count, events, files, models, orders, working
from invopt.web.site import Site
from invopt.web.tasks import StillWorkingError

_PAGES = (orders, count, files, events, backtest, models, working)


def app_of(site: Site) -> Starlette:
    @asynccontextmanager
    async def with_workers(_: Starlette) -> AsyncIterator[None]:
        site.orders.warm_up()
        try:
            yield
        finally:
            for lane in site.lanes:
                lane.close()

    static = Mount("/static", StaticFiles(packages=[("invopt.web", "static")]))
    routes = [route for page in _PAGES for route in page.ROUTES]
    app = Starlette(
        routes=[Mount(f"/{site.token}", routes=[static, *routes])],
        exception_handlers={StillWorkingError: working.show_working, InvoptError: working.show_problem},
        lifespan=with_workers,
    )
    app.state.site = site
    return app
