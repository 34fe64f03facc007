"""The columns of a result's tables. A column's name ends in its unit, and `HEADINGS` has it in words."""

from typing import Any

from wmnplan.sites.prices import money

HEADINGS = {
    "id": "Router",
    "role": "Role",
    "gateway": "Gateway",
    "hops": "Hops",
    "path": "Path",
    "sends_to": "Sends to",
    "paths_part": "Paths part here",
    "concerned": "Concerned",
    "population": "People",
    "demand_mbps": "Demand (Mbit/s)",
    "delivered_mbps": "At the service level (Mbit/s)",
    "fair_mbps": "Gets (Mbit/s)",
    "fair_percent": "Gets (% of demand)",
    "idle": "Idle relay",
    "lon": "Longitude (°)",
    "lat": "Latitude (°)",
    "height_m": "Mast (m)",
    "ground_m": "Ground (m)",
    "roof_m": "Roof height (m)",
    "x": "x (grid spacings)",
    "y": "y (grid spacings)",
    "from": "From",
    "to": "To",
    "length_m": "Length (m)",
    "length_spacings": "Length (grid spacings)",
    "load_mbps": "Load (Mbit/s)",
    "capacity_mbps": "Capacity (Mbit/s)",
    "slot_count": "Slots",
    "slots": "Active in slots",
    "allows_percent": "Allows (% of demand)",
    "bottleneck": "Bottleneck",
    "slot": "Slot",
    "power_fraction": "Power (fraction of full)",
    "power_dbm": "Power (dBm)",
    "sinr": "SINR (ratio)",
    "sinr_db": "SINR (dB)",
    "margin_db": "Margin (dB)",
    "interferer": "Strongest interferer",
    "area": "Area number",
    "name": "Area",
    "router": "Router",
    "distance_m": "Distance (m)",
    "path_loss_db": "Path loss (dB)",
    "diffraction_loss_db": "Diffraction loss (dB)",
    "ground_known": "Ground known",
    "x_m": "East (m)",
    "y_m": "North (m)",
    "direction": "Direction",
    "channel": "Channel",
    "modulation": "Modulation",
    "rate_mbps": "Rate (Mbit/s)",
    "up_rate_mbps": "Uplink rate (Mbit/s)",
    "down_rate_mbps": "Downlink rate (Mbit/s)",
    "airtime_percent": "Airtime at full demand (%)",
    "signal_dbm": "Expected signal (dBm)",
    "cell": "Cell",
    "hub": "Hub",
    "routers": "Routers",
    "link_count": "Links",
    "site": "Site",
    "radio": "Radio",
    "antenna": "Antenna",
    "mast_m": "Mast (m)",
    "azimuth_deg": "Azimuth (°)",
    "tilt_deg": "Tilt (°)",
    "channel_mhz": "Channel width (MHz)",
    "eirp_dbm": "EIRP (dBm)",
    "peers": "Peers",
    "covered": "Covered",
    "uncovered": "Uncovered",
    "item": "Item",
    "count": "Count",
    "price": "Price",
    "total": "Total",
    "cost": "Cost",
}

# By a word of the column's name.
_DECIMALS = {
    **dict.fromkeys(("population", "people", "covered", "uncovered", "m", "mhz"), 0),
    **dict.fromkeys(("db", "dbm", "percent", "deg", "mast", "rate"), 1),
    "fraction": 3,
    **dict.fromkeys(("lon", "lat"), 5),
}


def decimals(column: str) -> int:
    """How many decimals of a column are worth showing."""
    return next((_DECIMALS[word] for word in column.split("_") if word in _DECIMALS), 2)


def cell_text(column: str, value: Any) -> str:
    """A value of a table, for reading. A small rate never reads as none."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value != value:
        return ""
    if not isinstance(value, float):
        return str(value)
    if column in ("price", "total", "cost"):
        return money(value)
    return (
        f"{value:.2g}" if column.endswith("mbps") and 0 < value < 0.1 else f"{value:z,.{decimals(column)}f}"
    )
