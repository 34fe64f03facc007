"""Which plans the delay study covers. It stands apart so that asking loads no compiled code."""

from wmnplan.model.plan import Plan


def why_no_delay(plan: Plan) -> str:
    """Why delays and buffers cannot be worked out for this plan. It is empty where they can."""
    if plan.clock == "none":
        return (
            "Delay is not worked out for a plan with no shared clock. It then depends on how the equipment "
            "schedules each cell, which the model leaves open. Fewer hops and spare airtime keep it low."
        )
    if plan.downlink:
        return (
            "Delay is not worked out for a plan with downlink, since the study follows only traffic toward "
            "the gateways. To see that delay, solve with a downlink share of 0."
        )
    if any(len({sent.receiver for sent in slot}) < len(slot) for slot in plan.slots):
        return (
            "Delay is not worked out for this plan, since a router receives on several channels in one slot "
            "and the study assumes one link at a time."
        )
    return ""
