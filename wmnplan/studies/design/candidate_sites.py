"""From a district, a layout and a radio to the numbers that the choice of sites works on, and back."""

from dataclasses import dataclass, replace

import numpy as np

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.common.wording import figure, listed
from wmnplan.district.district import District
from wmnplan.model.settings import MAX_SLOTS, Settings
from wmnplan.project.project import Mesh
from wmnplan.radio.physical import Radio
from wmnplan.sites.edits import Keep, Router
from wmnplan.sites.layout import Layout
from wmnplan.sites.placement import ground_of, place_sites, spots_of
from wmnplan.sites.prices import site_prices
from wmnplan.sites.record_edits import without_design
from wmnplan.sites.sites import Sites, positions_of
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.siting.candidates import TOLERANCE, Candidates, Reach
from wmnplan.studies.design.reach import Reaches, reaches


@dataclass(frozen=True, eq=False, kw_only=True)
class CandidateSites:
    """`sites` has every candidate built. `start` are the sites that a search begins with.

    `obstacle` says why there can be no design, if a site that must be built cannot work.
    """

    district: District
    layout: Layout
    sites: Sites
    numbers: Candidates
    start: Bools
    obstacle: str

    @property
    def has_choice_of_people(self) -> bool:
        return not self.numbers.always_covered and bool(self.district.population)

    def mesh(self, built: Bools) -> Mesh:
        """These sites alone, as an ordinary layout places them."""
        rows = self.sites.routers.loc[built, ["id", "lon", "lat"]].to_numpy().tolist()
        layout = without_design(self.layout)
        layout = replace(
            layout, edits=(*layout.edits, Keep(tuple(Router(name, (x, y)) for name, x, y in rows)))
        )
        sites = place_sites(self.district, layout, radio=self.sites.radio)
        return Mesh(radio=sites.radio, district=self.district, layout=layout, sites=sites)


def candidate_sites(district: District, layout: Layout, radio: Radio, settings: Settings) -> CandidateSites:
    """The sites of the layout and the grid's idle ones or, if the layout holds a design, that design's."""
    everything = replace(layout, edits=(*layout.edits, Keep(None)))
    sites = place_sites(district, everything, radio=radio)
    spots, routers, network = spots_of(district, everything, radio), sites.routers, sites.network()
    fixed = network.required_gateways | set(settings.fixed_gateways)
    count = settings.gateways or max(1, len(fixed))
    problem = pose(network, replace(settings, gateways=count, slots=settings.slots or MAX_SLOTS))
    demand, must_build = (
        network.demand.copy(),
        routers["required"].to_numpy(dtype=np.bool_) | problem.required,
    )
    has_own_demand = np.array([spot.site.demand is not None for spot in spots])
    if ranged := layout.access_range_m is not None and district.population > 0:
        assert layout.access_range_m is not None
        xy = ground_of(district).projection.to_metres(positions_of(sites))
        serving = np.flatnonzero([spot.may_serve for spot in spots])
        people, start = reaches(ground_of(district), xy, serving, layout.access_range_m), must_build
    else:
        none: Ints = np.zeros(0, dtype=np.int64)
        nobody = Reach.of_pairs(np.zeros(0), none, none, np.zeros(0))
        people, has_own_demand = Reaches(nobody, nobody, True), np.ones(len(spots), dtype=np.bool_)
        must_build = must_build | (demand > 0) | (routers["population"] > 0).to_numpy()
        start = routers["id"].isin([spot.site.id for spot in spots_of(district, layout, radio)]).to_numpy()
    router_price, gateway_price = site_prices(layout, sites)
    numbers = Candidates(
        problem=problem,
        router_price=router_price,
        gateway_price=gateway_price,
        must_build=must_build,
        may_build=np.ones(len(spots), dtype=np.bool_),
        must_gateway=problem.required,
        may_gateway=(routers["role"] != "never").to_numpy(),
        fixed_demand=np.where(has_own_demand, demand, 0.0),
        per_person=np.where(has_own_demand, 0.0, 1 / layout.people_per_mbps),
        least_demand=demand,
        always_covered=0.0 if ranged else district.population,
        gateways=settings.gateways or 0,
        **people._asdict(),
    )
    numbers, obstacle = _workable(numbers)
    return CandidateSites(
        district=district,
        layout=replace(layout, offset=sites.offset or layout.offset),
        sites=sites,
        numbers=numbers,
        start=start,
        obstacle=obstacle,
    )


def _workable(numbers: Candidates) -> tuple[Candidates, str]:
    """Leave out the sites that can never work, and say so if one of them must be built."""
    network = numbers.problem.network
    ids, fastest = np.array(network.ids, dtype=object), 1 / numbers.airtime.min(axis=1)
    most: Floats = np.where(
        numbers.may_gateway, network.gateway_capacity, np.minimum(fastest, network.gateway_capacity)
    )
    overloaded = (numbers.least_demand > most * (1 + TOLERANCE)) & (most > 0)
    numbers = replace(numbers, may_build=~overloaded)
    numbers = replace(numbers, may_build=numbers.connectable())
    if len(rows := np.flatnonzero(overloaded & numbers.must_build)):
        worst = rows[np.argmax(numbers.least_demand[rows] / most[rows])]
        others = f" Also overloaded: {listed(ids[rows[rows != worst]])}." * (len(rows) > 1)
        return numbers, (
            f"Site {ids[worst]} must be built, but asks for {figure(numbers.least_demand[worst])} Mbit/s and "
            f"can get at most {figure(most[worst])}.{others} Add sites beside it, lower the demand, or use "
            "faster equipment."
        )
    if (cut_off := numbers.must_build & ~numbers.may_build).any() or not numbers.may_build.any():
        if not cut_off.any():
            return (
                numbers,
                "Every candidate site has more demand than it can carry. Use a shorter access range.",
            )
        return numbers, (
            f"No site that may be a gateway can be reached from {listed(ids[cut_off])}, which must be built. "
            "Allow a gateway there, add sites in between, or use a radio with a longer range."
        )
    return numbers, ""
