"""The passes that the designs before EDAM have in common."""

from edam_core.design import Design, Step

FLEXIBLE_RAMP_SETTLEMENT = "edam.settlement.realtime.catalog:FLEXIBLE_RAMP_SETTLEMENT"


def one_area_design(name: str, folder: str, *markets: Step) -> Design:
    """A trial for mitigation, the market passes, CRRs and settlement, each from its `folder`."""
    steps = (
        Step("mpm_ifm", "mpm", f"{folder}.mitigation:run"),
        *(markets or [Step("ifm", "ifm", f"{folder}.market:run", uses=("mpm_ifm",))]),
        Step("crr", "crr", f"{folder}.rights:run", ("ifm",)),
        Step("settlement", "settlement", f"{folder}.charges:run", ("ifm",), ("mpm_ifm", "crr")),
    )
    handover, rules = "edam.designs.common.handover:pooled", f"{folder}.case:cleared_case"
    return Design(name, steps, handover, FLEXIBLE_RAMP_SETTLEMENT, rules)
