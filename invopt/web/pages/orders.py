"""The page of orders."""

from starlette.routing import Route

ROUTES: list[Route] = []
