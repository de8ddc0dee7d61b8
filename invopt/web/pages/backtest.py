"""The page of backtest."""

from starlette.routing import Route

ROUTES: list[Route] = []
