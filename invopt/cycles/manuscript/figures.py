"""The figures of a report, each with a caption that says exactly what it shows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from invopt.base.options import Options
from invopt.cycles.manuscript.wording import Sentence, series
from invopt.cycles.objective import figure_of, objective_of
from invopt.cycles.result import Result
from invopt.cycles.studies.sensitivity import Sensitivity
from invopt.cycles.studies.surfaces.choosing import ObjectiveSurface, SurfaceAxis, surface_of
from invopt.instance.instance import Instance
from invopt.instance.stocks import StockGroup
from invopt.tables.documents.blocks import CaptionedFigure, InlineMath, Span
from invopt.tables.output.table import readable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from invopt.cycles.views.plots.printed import SymbolOf


def stock_figure(instance: Instance, result: Result, symbol_of: SymbolOf) -> CaptionedFigure:
    def draw() -> Figure:
        from invopt.cycles.views.plots.printed import printed_stock, printed_stocks

        printed = printed_stocks if result.stocks else printed_stock
        return printed(instance, result, symbol_of)

    group = instance.spec
    if not isinstance(group, StockGroup):
        caption = "The stock over one cycle of the optimal policy."
        if result.units.get("backlogged"):
            caption += " A backlog is drawn below zero."
        return CaptionedFigure("stock", caption, draw)
    caption = "The units in each stock under the optimal policy. Shorter cycles repeat."
    if group.vendors:
        caption += " Time counts from the first shipment, and a triangle marks each shipment as it leaves and arrives."
    if any(vendor.production for vendor in group.vendors.values()):
        caption += " A vendor's run starts before time zero, and its symbol stands where the run ends."
    return CaptionedFigure("stock", caption, draw)


def surface_figure(
    instance: Instance, result: Result, options: Options, symbol_of: SymbolOf, study: Sensitivity | None = None
) -> CaptionedFigure | None:
    """None if no surface with any area passes through the optimum. The `study` tells which parameter matters most."""
    ranking = [influence.parameter for influence in study.ranking()] if study else []
    surface = surface_of(instance, result, ranking)
    if surface is None:
        return None

    def draw() -> Figure:
        from invopt.cycles.views.plots.printed import printed_surface

        return printed_surface(surface, result, symbol_of)

    caption = [
        *_what_is_shown(surface, result, options, symbol_of),
        *_what_is_held(surface, result, symbol_of),
        *_how_it_is_drawn(surface, symbol_of),
    ]
    return CaptionedFigure("surface", tuple(caption), draw)


def _symbol(axis: SurfaceAxis, symbol_of: SymbolOf) -> Span:
    latex = symbol_of(axis.name)
    return InlineMath(latex) if latex else axis.name


def _values(axes: Sequence[SurfaceAxis], symbol_of: SymbolOf) -> Sentence:
    return series([(_symbol(axis, symbol_of), f" = {readable(axis.value, 5)}") for axis in axes])


def _what_is_shown(surface: ObjectiveSurface, result: Result, options: Options, symbol_of: SymbolOf) -> list[Span]:
    objective = objective_of(result)
    axes = [surface.x, surface.y]
    x, y = (_symbol(axis, symbol_of) for axis in axes)
    figure = readable(figure_of(result), 6)
    optimum = "the optimum of the chosen case" if options.case else "the optimum"
    spans: list[Span] = [f"The {objective} per unit time against "]
    if surface.y.variable:
        spans += [x, " and ", y, f". The star marks {optimum}, {figure}, at "]
    elif surface.x.variable:
        spans += [x, " and the parameter ", y]
        spans.append(f". The line is at the parameter's given value, and the star marks {optimum} on it, {figure}, at ")
    else:
        spans += ["the parameters ", x, " and ", y, ", since the policy is fixed"]
        spans.append(f". The star marks the model as given, {figure}, at ")
    return [*spans, *_values(axes, symbol_of), "."]


def _what_is_held(surface: ObjectiveSurface, result: Result, symbol_of: SymbolOf) -> list[Span]:
    def keeps_its_share(axis: SurfaceAxis) -> bool:
        return bool(result.stocks and axis.variable and axis.variable.cycle not in ("", axis.name))

    spans: list[Span] = []
    fixed = [axis for axis in surface.held if not keeps_its_share(axis)]
    if fixed:
        spans += [" The surface holds ", *_values(fixed, symbol_of), ", as at the optimum."]
    shares = [_symbol(axis, symbol_of) for axis in surface.held if keeps_its_share(axis)]
    if shares:
        spans += [" It keeps ", *series(shares), " at the optimal share of the range that the cycle allows."]
    times = len(result.times) + sum(len(stock.times) for stock in result.stocks.values())
    chosen = [axis for axis in (surface.x, surface.y, *surface.held) if axis.variable and axis.variable.cycle]
    if times > len(chosen) and surface.x.variable:
        spans.append(" Any other time follows from the model's balances and rules.")
    return spans


def _how_it_is_drawn(surface: ObjectiveSurface, symbol_of: SymbolOf) -> list[Span]:
    spans: list[Span] = []
    whole = [_symbol(axis, symbol_of) for axis in (surface.x, surface.y) if axis.integer]
    if whole:
        spans += [" Each whole value of ", *series(whole), " is drawn apart."]
    if surface.facets.has_jumps:
        spans.append(" The surface is torn where it jumps.")
    if surface.facets.has_blanks:
        invalid = "" if surface.y.variable else " or the model is invalid"
        spans.append(f" The surface is left blank where the policy is infeasible{invalid}.")
    if surface.passed_over:
        keys = series(surface.passed_over)
        spans += [" The optimum meets ", *keys, ", but the surface does not, so other points on it may seem better."]
    return spans
