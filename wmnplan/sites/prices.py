"""What each site costs to build, and to make a gateway."""

import re

import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import InputError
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


def parse_money(text: str, what: str) -> float:
    """An amount from '50000', '50,000', '50 000', '1234.50', '50k' or '1.5e6'."""
    number = re.sub(r"(?<=\d)[\s_,'](?=\d{3}(\D|$))", "", text.strip().lower())
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", number):
        raise InputError(
            f"The {what} {text!r} can be read in two ways. Write {number.replace('.', '')} or {number}0."
        )
    if not (match := re.fullmatch(r"(\d+(?:\.\d*)?(?:e\+?\d{1,2})?) ?([km]?)", number)):
        raise InputError(
            f"The {what} {text!r} is not an amount. Write it as 50000 or 50,000, with no currency."
        )
    return float(match[1]) * {"": 1, "k": 1e3, "m": 1e6}[match[2]]
