"""The pages, put together behind the token."""

from python_multipart.exceptions import FormParserError
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles

from invopt.base.errors import InvoptError
from invopt.web.guards import BodyLimit
from invopt.web.pages import backtest, count, events, files, models, orders, working
from invopt.web.site import Site
from invopt.web.tasks import StillWorkingError

_PAGES = (orders, count, files, events, backtest, models, working)


def app_of(site: Site) -> Starlette:
    static = Mount("/static", StaticFiles(packages=[("invopt.web", "static")]))
    routes = [route for page in _PAGES for route in page.ROUTES]
    app = Starlette(
        routes=[Mount(f"/{site.token}", routes=[static, *routes])],
        middleware=[Middleware(BodyLimit, refuse=working.show_refusal)],
        exception_handlers={
            StillWorkingError: working.show_working,
            InvoptError: working.show_problem,
            HTTPException: working.show_refusal,
            FormParserError: working.show_damaged_form,
            ClientDisconnect: working.show_nothing,
            Exception: working.show_fault,
        },
    )
    app.state.site = site
    return app
