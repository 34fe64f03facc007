"""The radios that a sweep tries on one set of sites: kits, channel counts, modulations and clocks."""

from dataclasses import replace
from functools import lru_cache

from wmnplan.common.errors import InputError
from wmnplan.model.equipment import Clock
from wmnplan.model.network import Network
from wmnplan.model.settings import Settings
from wmnplan.project.comparison import Ranges, numbers_text
from wmnplan.project.project import Mesh
from wmnplan.radio.modulations import MODULATIONS
from wmnplan.radio.physical import MOST_CHANNELS, PhysicalRadio, Radio

# These describe the place and its traffic, not the equipment, so all kits of a sweep share them.
SURROUNDINGS = ("mast_m", "path_loss_exponent", "reference_m", "gateway_capacity", "downlink")


@lru_cache(maxsize=256)
def kit_of(radio: Radio) -> Radio:
    """The radio with fixed values for the settings that a cell holds apart, so that like kits are equal."""
    if not isinstance(radio, PhysicalRadio):
        return radio
    return replace(radio, mcs=0, channels=1, clock="shared", downlink=0.0)


@lru_cache(maxsize=32)
def kits_of(radio: Radio, others: tuple[PhysicalRadio, ...]) -> dict[Radio, Radio]:
    """The radio, and the others in its surroundings, each under its `kit_of`."""
    if not isinstance(radio, PhysicalRadio):
        return {radio: radio}
    shared = {name: getattr(radio, name) for name in SURROUNDINGS}
    return {kit_of(each): each for each in (radio, *(replace(kit, **shared) for kit in others), radio)}


def with_own_kit(ranges: Ranges, radio: Radio) -> Ranges:
    """Opening another kit's plan changes the project's radio. Listing it keeps it in the comparison."""
    kits = kits_of(radio, ranges.kits).values() if ranges.kits else ()
    return replace(ranges, kits=tuple(kit for kit in kits if isinstance(kit, PhysicalRadio)))


def fixed_mcs(radio: Radio) -> int:
    """The one modulation of all links, or -1."""
    if not isinstance(radio, PhysicalRadio) or radio.rates is not None or radio.mcs == "auto":
        return -1
    return radio.mcs


def clock_of(radio: Radio, settings: Settings) -> Clock:
    return settings.clock or (radio.clock if isinstance(radio, PhysicalRadio) else "shared")


def downlink_of(radio: Radio, settings: Settings) -> float:
    own = radio.downlink if isinstance(radio, PhysicalRadio) else 0.0
    return float(own if settings.downlink is None else settings.downlink)


def clocks_of(radio: Radio, base: Settings, ranges: Ranges) -> tuple[Clock, ...]:
    return ranges.clocks or (clock_of(radio, base),)


def is_thesis_model(network: Network, settings: Settings) -> bool:
    """Whether there is one omnidirectional radio with one rate, only uplink, and a shared clock."""
    clocked = settings.clock_for(network) == "shared"
    return network.equipment.is_basic and clocked and not settings.downlink_for(network)


def modulation_count(radio: Radio) -> int:
    """How many modulations a sweep can try. A radio that lists its own rates has none."""
    return len(MODULATIONS[radio.standard]) if isinstance(radio, PhysicalRadio) and not radio.rates else 0


def most_channels(radio: Radio) -> int:
    if not isinstance(radio, PhysicalRadio):
        return 0
    return len(radio.channel_names) if radio.channel_names else MOST_CHANNELS


def applicable(ranges: Ranges, radio: Radio) -> Ranges:
    """The ranges without the kits, channel counts and modulations that none of its radios can have."""
    kits = kits_of(radio, ranges.kits).values()
    return replace(
        ranges,
        kits=ranges.kits if isinstance(radio, PhysicalRadio) else (),
        modulations=tuple(mcs for mcs in ranges.modulations if mcs < max(map(modulation_count, kits))),
        channels=tuple(count for count in ranges.channels if count <= max(map(most_channels, kits))),
    )


def require_applicable(ranges: Ranges, radio: Radio) -> None:
    kept = applicable(ranges, radio)
    if kept == ranges:
        return
    if not isinstance(radio, PhysicalRadio):
        raise InputError(
            "The grid radio has no modulations, channels or kits. Choose a physical radio, such as "
            "--radio 5ghz."
        )
    if lacking := set(ranges.channels) - set(kept.channels):
        raise InputError(
            f"No radio here has {numbers_text(lacking)} channels. Try fewer, or name more channels."
        )
    raise InputError(
        f"No radio here has MCS {numbers_text(set(ranges.modulations) - set(kept.modulations))}. Try a "
        "slower modulation. A radio that lists its own rates has none to sweep: each link gets its own rate."
    )


def meshes_of(mesh: Mesh, ranges: Ranges) -> list[Mesh]:
    """A mesh for each kit, channel count and modulation. A kit that has none of those asked keeps its own."""
    require_applicable(ranges, mesh.radio)
    meshes = []
    for kit in kits_of(mesh.radio, ranges.kits).values():
        counts: list[int | None] = [count for count in ranges.channels if count <= most_channels(kit)]
        modulations: list[int | None] = [mcs for mcs in ranges.modulations if mcs < modulation_count(kit)]
        meshes += [
            _equipped(mesh, kit, count, mcs) for count in counts or [None] for mcs in modulations or [None]
        ]
    return meshes


@lru_cache(maxsize=128)
def _equipped(mesh: Mesh, kit: Radio, channels: int | None, mcs: int | None) -> Mesh:
    """Cached, since a mesh computes its gains once and the Compare page asks on every click."""
    if isinstance(kit, PhysicalRadio):
        kit = replace(kit, channels=channels or kit.channels, mcs=kit.mcs if mcs is None else mcs)
    return mesh if kit == mesh.radio else replace(mesh, radio=kit)
