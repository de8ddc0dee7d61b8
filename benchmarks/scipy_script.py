"""The seven named models as a user would write them in SciPy: quad inside differential_evolution."""

from math import exp
from types import SimpleNamespace

from scipy.integrate import quad
from scipy.optimize import brentq, differential_evolution

INFEASIBLE = 1e12


def integral(function, start, end, *kinks):
    return quad(function, start, end, points=[kink for kink in kinks if start < kink < end] or None)[0]


def stock(t, end, demand, decayed, *kinks):
    """The stock at t that lasts until `end`. `decayed` is the integral of the decay rate."""
    return integral(lambda u: demand(u) * exp(decayed(u) - decayed(t)), t, end, *kinks)


def orders(order, demand, rate, holding, *kinks):
    def cost(x):
        held = integral(lambda t: holding(t) * stock(t, x[0], demand, lambda u: rate * u, *kinks), 0, x[0], *kinks)
        return (order + held) / x[0]

    return cost


def ramp_eoq(p):
    return orders(p.C0, lambda t: p.D0 * min(t, p.mu), p.theta, lambda t: p.Ch + p.Cd * p.theta, p.mu), [(0.01, 20)]


def quadratic_eoq(p):
    return orders(p.C0, lambda t: p.a + p.b * t + p.c * t * t, p.theta, lambda t: p.Ch + p.Cd * p.theta), [(0.01, 20)]


def ameliorating_eoq(p):
    net = p.beta - p.alpha
    return orders(p.C0, lambda t: exp(p.a * t), net, lambda t: p.lambda1 + p.lambda2 * t + p.C * net), [(0.01, 3)]


def ramp_backlog(p):
    def demand(t):
        return p.a * min(t, p.mu)

    def decayed(t):
        return p.theta * (max(t, p.td) ** 2 - p.td**2) / 2

    def missed(t):
        return demand(t) * (p.c2 + p.c3 * p.delta) * (p.T - t) / (1 + p.delta * (p.T - t))

    def cost(x):
        def keeping(t):
            return (p.h * t + p.c1 * p.theta * t * (t > p.td)) * stock(t, x[0], demand, decayed, p.mu, p.td)

        return (p.A + integral(keeping, 0, x[0], p.mu, p.td) + integral(missed, x[0], p.T, p.mu)) / p.T

    return cost, [(0, p.T)]


def ramp_epq(p):
    holding, spoiling = p.c01 + p.c1 / p.n**p.alpha2, p.c03 + p.c3 / p.n**p.alpha2

    def demand(t):
        return p.D0 * min(t, p.mu)

    def decayed(t):
        return p.theta * t * t / 2

    def carried(t):
        return (p.beta - 1) * integral(lambda u: demand(u) * exp(decayed(u) - decayed(t)), 0, t, p.mu)

    def cost(x):
        t2 = x[0]
        t1 = brentq(lambda t: carried(t) - stock(t, t2, demand, decayed, p.mu), 0, t2)
        kept = integral(lambda t: (holding + spoiling * p.theta * t) * carried(t), 0, t1, p.mu)
        kept += integral(
            lambda t: (holding + spoiling * p.theta * t) * stock(t, t2, demand, decayed, p.mu), t1, t2, p.mu
        )
        return (kept + integral(lambda t: p.alpha1 * p.beta * demand(t) ** (1 - p.gamma), 0, t1, p.mu)) / t2

    return cost, [(0.001, 5)]


def owned_store(p, earliest, latest, t0, demand, weibull, *kinks):
    """When the owned store must start to serve to be empty at t0, and its cost from then on."""
    scale, shape, location = weibull

    def level(t):
        return stock(t, t0, demand, lambda u: scale * max(u - location, 0) ** shape, location, *kinks)

    if not level(latest) <= p.W <= level(earliest):
        return None, INFEASIBLE
    tr = brentq(lambda t: level(t) - p.W, earliest, latest)
    return tr, p.Ch1 * integral(level, tr, t0, location, *kinks) + p.CD * (p.W - integral(demand, tr, t0, *kinks))


def two_warehouse(p):
    def demand(t):
        return p.a1 + p.b1 * t if t < p.mu1 else p.D1

    def cost(x):
        t0, ts = x[0], x[0] + x[1] * (p.a2 / p.b2 - x[0])
        tr, owned = owned_store(p, 0, p.mu1, t0, demand, (p.alpha1, p.beta1, p.gamma1), p.mu1)
        if tr is None:
            return INFEASIBLE
        waiting = integral(lambda t: (p.a2 - p.b2 * t) * (ts - t), t0, ts)
        rented = integral(lambda t: demand(t) * t, 0, tr)
        return (p.C0 + p.Ch1 * p.W * tr + p.Ch2 * rented + owned + p.CS * waiting) / ts

    return cost, [(p.mu1, min(p.mu1 + p.W / p.D1, p.a2 / p.b2)), (0, 1)]


def two_warehouse_shortage_first(p):
    def cost(x):
        t0 = x[0]
        tr, owned = owned_store(p, 0, t0, t0, lambda t: p.a4 + p.b4 * t, (p.alpha2, p.beta2, p.gamma2))
        if tr is None:
            return INFEASIBLE
        ts = x[1] * min(tr, p.mu2, p.a3 / p.b3)
        waiting = integral(lambda t: (p.a3 - p.b3 * t) * (ts - t), 0, ts)
        return (p.C0 + p.Ch1 * p.W * (tr - ts) + p.Ch2 * p.D2 * (tr - ts) ** 2 / 2 + owned + p.CS * waiting) / t0

    return cost, [(0.01, 20), (0, 1)]


def best_cost(item: dict) -> float:
    cost, bounds = globals()[item["model"].replace("-", "_")](SimpleNamespace(**item["parameters"]))
    return differential_evolution(cost, bounds, seed=0).fun
