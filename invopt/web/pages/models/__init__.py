"""The Models page: a model's text, its optimum, and a slider for each parameter."""

from starlette.routing import Route

from invopt.web.pages.models import editor, parts

ROUTES = [
    Route("/models", editor.show),
    Route("/models", editor.submit, methods=["POST"]),
    Route("/models/part", parts.show_part),
    Route("/models/download", parts.send_download),
]
