"""The page of events."""

from starlette.routing import Route

ROUTES: list[Route] = []
