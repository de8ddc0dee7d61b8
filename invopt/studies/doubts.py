"""What may be amiss with an answer that the solver and the simulation agree on."""

from invopt.instance.named import TwoWarehouseModel
from invopt.instance.schema import FormulaDemand, System
from invopt.model.cycles import parts_of


def idle_costs(spec: System | TwoWarehouseModel) -> list[str]:
    """A warning for costs that suggest a section was forgotten."""
    if not isinstance(spec, System) or spec.shortages:
        return []
    idle = [f"costs.{name}" for name in ("shortage", "lost_sale") if spec.cost(name)]
    return [f"{' and '.join(idle)}: not used, since there is no shortages section"] if idle else []


def missed_demand(spec: System | TwoWarehouseModel, length: float, units: dict[str, float]) -> str:
    """The cause, if a formula has a spike so narrow that the model and the simulation both stepped over it."""
    if not (isinstance(spec, System) and isinstance(spec.demand, FormulaDemand)):
        return ""
    from invopt.proof.flows import least_total

    least, counted = least_total(parts_of(spec, {}).demand, length), units["sold"] + units["lost"]
    if least <= counted * (1 + 1e-6):
        return ""
    return (
        f"demand: has a spike too narrow to integrate ({counted:.6g} units were counted, of at least {least:.6g}); "
        "describe it with piecewise points"
    )
