"""The page of models."""

from starlette.routing import Route

ROUTES: list[Route] = []
