"""What each site costs to build, and to make a gateway."""

import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.sites.layout import Layout
from wmnplan.sites.sites import Sites


def site_prices(layout: Layout, sites: Sites) -> tuple[Floats, Floats]:
    """For each router: its price, and what a gateway there costs on top.

    A site that is already built costs nothing. Nor does its gateway if it must be one, since it then is one.
    """
    routers = sites.routers
    built = routers["required"].to_numpy(dtype=np.bool_)
    usual = np.where(built & (routers["role"] == "gateway"), 0.0, layout.gateway_price)
    router, gateway = routers[["router_price", "gateway_price"]].to_numpy(dtype=np.float64).T
    router = np.where(np.isnan(router), layout.router_price, router)
    return np.where(built, 0.0, router), np.where(np.isnan(gateway), usual, gateway)


def money(amount: float) -> str:
    """'50,000' or '1,234.50'. Prices are in any one currency, so none is named."""
    return f"{amount:,.2f}".removesuffix(".00")
