"""The passes of the `fifteen-minute` design."""

from dataclasses import replace

from edam.designs.common.design import one_area_design

FIFTEEN_MINUTE = replace(
    one_area_design("fifteen-minute", __package__),
    ramp_settlement=f"{__package__}.bundled_ramp:BUNDLED_RAMP_SETTLEMENT",
    looks_ahead=True,
)
