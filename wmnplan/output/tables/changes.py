"""What differs between two plans, which may be for different sites."""

from dataclasses import dataclass, replace

from wmnplan.common.wording import counted, listed, percent
from wmnplan.model.network import Link
from wmnplan.model.plan import Plan, Transmission
from wmnplan.model.traffic import link_loads
from wmnplan.output.tables.plan import positions
from wmnplan.project.project import Mesh, Result


@dataclass(frozen=True, kw_only=True)
class Changes:
    """Sentences for the planner, and the later plan's routers and links that are new or changed."""

    sentences: list[str]
    routers: list[str]
    links: list[Link]


def same_routers(before: Mesh, after: Mesh) -> dict[str, str]:
    """The later id of each earlier router that still stands where it stood. Ids can shift with the sites."""
    now = {(round(x, 7), round(y, 7)): router for router, (x, y) in positions(after).items()}
    then = {router: (round(x, 7), round(y, 7)) for router, (x, y) in positions(before).items()}
    return {router: now[place] for router, place in then.items() if place in now}


def starting_plan(last: Result, mesh: Mesh) -> Plan:
    """The last plan in the ids of a new mesh, less the routes and links that pass a router now gone."""
    plan, now = last.plan, same_routers(last.mesh, mesh)
    return replace(
        plan,
        gateways=tuple(now[gateway] for gateway in plan.gateways if gateway in now),
        fixed_gateways=tuple(now[gateway] for gateway in plan.fixed_gateways if gateway in now),
        routes={
            now[router]: tuple(now[hop] for hop in path)
            for router, path in plan.routes.items()
            if all(hop in now for hop in path)
        },
        slots=tuple(
            tuple(
                Transmission(now[sent.sender], now[sent.receiver], sent.power)
                for sent in slot
                if sent.sender in now and sent.receiver in now
            )
            for slot in plan.slots
        ),
        links=plan.links
        and tuple(
            replace(each, sender=now[each.sender], receiver=now[each.receiver])
            for each in plan.links
            if each.sender in now and each.receiver in now
        ),
    )


def changes(before: Result, after: Result) -> Changes:
    old, new, kept = before.plan, after.plan, same_routers(before.mesh, after.mesh)
    stayed = set(kept.values())
    old_links = {(kept.get(a), kept.get(b)) for a, b in link_loads(before.network, old)}
    links = [link for link in link_loads(after.network, new) if link not in old_links]
    added = [router for router in after.network.ids if router not in stayed]
    opened = [gateway for gateway in new.gateways if gateway not in map(kept.get, old.gateways)]
    named = {
        "New gateways": opened,
        "No longer gateways": [g for g in old.gateways if kept.get(g) not in new.gateways],
        "Routers added or moved": added,
        "Routers removed or moved": [router for router in before.network.ids if router not in kept],
        "Routers with a new next hop": list(dict.fromkeys(a for a, _ in links if a in stayed)),
    }
    levels = [percent(plan.service_level) for plan in (old, new)]
    sentences = [
        f"The service level stays at {levels[1]}."
        if levels[0] == levels[1]
        else f"The service level went from {levels[0]} to {levels[1]}."
    ]
    if len(old.gateways) != len(new.gateways):
        sentences.append(
            f"The plan has {counted(len(new.gateways), 'gateway')} in place of {len(old.gateways)}."
        )
    if old.downlink != new.downlink:
        sentences.append(f"The downlink share went from {old.downlink:.0%} to {new.downlink:.0%}.")
    if old.clock != new.clock:
        sentences.append(f"The plan now has {'a' if new.clock == 'shared' else 'no'} shared clock.")
    elif len(old.slots) != len(new.slots):
        sentences.append(f"The frame went from {len(old.slots)} to {counted(len(new.slots), 'slot')}.")
    sentences += [f"{heading}: {listed(routers)}." for heading, routers in named.items() if routers]
    if not any(named.values()):
        sentences.append("The routers, gateways and links are the same.")
    return Changes(sentences=sentences, routers=list(dict.fromkeys(opened + added)), links=links)
