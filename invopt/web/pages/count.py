"""The page of count."""

from starlette.routing import Route

ROUTES: list[Route] = []
