"""Relays that a plan does not use."""

from wmnplan.model.network import Network
from wmnplan.model.plan import Plan


def idle_relays(network: Network, plan: Plan) -> list[str]:
    """The routers that are no gateway and lie on no path that carries demand. Each still takes airtime."""
    if not plan.found:
        return []
    asking = (router for router, demand in zip(network.ids, network.demand.tolist(), strict=True) if demand)
    used = {hop for router in asking for hop in plan.routes[router]}.union(plan.gateways)
    return [router for router in network.ids if router not in used]
