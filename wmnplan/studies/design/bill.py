"""The bill of materials of any plan, designed or not."""

from collections import Counter

import numpy as np
import pandas as pd

from wmnplan.model.directions import RadioInUse, radios_in_use
from wmnplan.project.project import Result
from wmnplan.sites.prices import site_prices

COLUMNS = ["item", "count", "price", "total"]


def bill_of(result: Result) -> pd.DataFrame:
    """One row for each item at each price: sites, gateways, then radios in use. There is no row of sums."""
    rows = [(item, count, price, count * price) for (item, price), count in _items(result).items()]
    return pd.DataFrame(rows, columns=COLUMNS)


def cost_of(result: Result) -> float:
    return float(sum(count * price for (_, price), count in _items(result).items()))


def has_site_prices(result: Result) -> bool:
    """Without them the bill has only the radios, which must not pass for the whole cost."""
    return result.mesh.layout is not None and result.mesh.layout.has_prices


def radio_name(radio: RadioInUse) -> str:
    is_dish = radio.kind == "client" and radio.antenna.beamwidth_deg is not None
    return "Dish radio" if is_dish else f"{radio.kind.capitalize()} radio"


def _items(result: Result) -> Counter[tuple[str, float]]:
    mesh, plan, network = result.mesh, result.plan, result.network
    if not plan.found:
        return Counter()
    router = gateway = np.zeros(len(network))
    names = ["Router site"] * len(network)
    if mesh.sites is not None and mesh.layout is not None:
        router, gateway = site_prices(mesh.layout, mesh.sites)
        names = [
            "Router site, already built" if built else "Router site"
            for built in mesh.sites.routers["required"]
        ]
    # The grid radio is no piece of equipment.
    radios = radios_in_use(network, plan) if network.equipment.is_physical else []
    return Counter(
        [
            *sorted(zip(names, router.tolist(), strict=True)),
            *sorted(("Gateway", float(gateway[network.index(each)])) for each in plan.gateways),
            *sorted((radio_name(each), each.antenna.price) for each in radios),
        ]
    )
