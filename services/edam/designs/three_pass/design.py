"""The passes of the `three-pass` design."""

from dataclasses import replace

from edam.designs.common.design import one_area_design
from edam_core.design import Step

_MARKETS = (
    Step("first_market", "ifm", f"{__package__}.market:first", uses=("mpm_ifm",)),
    Step("ifm", "ifm", f"{__package__}.market:last", ("first_market",), ("mpm_ifm",)),
)
THREE_PASS = replace(
    one_area_design("three-pass", __package__, *_MARKETS),
    handover=f"{__package__}.offer_cap:capped_in_real_time",
)
