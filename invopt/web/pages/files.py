"""The page of files."""

from starlette.routing import Route

ROUTES: list[Route] = []
