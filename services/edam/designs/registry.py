"""The market designs. `edam` is the services as they are, and each other design has a folder."""

from edam.designs.common.design import FLEXIBLE_RAMP_SETTLEMENT
from edam.designs.cooptimized.design import COOPTIMIZED
from edam.designs.fifteen_minute.design import FIFTEEN_MINUTE
from edam.designs.three_pass.design import THREE_PASS
from edam_core.design import Design, Step
from edam_core.usage import UsageError

EDAM = Design(
    "edam",
    (
        Step("rse", "rse", "edam.rse.service:run"),
        Step("ghg_reference", "ghg_reference", "edam.ghg_reference.service:run", uses=("rse",)),
        Step("mpm_ifm", "mpm", "edam.mpm.service:before_ifm", uses=("rse", "ghg_reference")),
        Step("ifm", "ifm", "edam.ifm.service:run", uses=("rse", "ghg_reference", "mpm_ifm")),
        Step("mpm_ruc", "mpm", "edam.mpm.service:before_ruc", ("ifm",), ("rse", "mpm_ifm")),
        Step("ruc", "ruc", "edam.ruc.service:run", ("ifm",), ("rse", "mpm_ifm", "mpm_ruc")),
        Step("crr", "crr", "edam.crr.service:run", ("ifm",)),
        Step(
            "settlement",
            "settlement",
            "edam.settlement.service:run",
            ("ifm",),
            ("rse", "mpm_ifm", "ruc", "crr"),
        ),
    ),
    handover="edam_core.handover.day_ahead:DayAhead.of",
    ramp_settlement=FLEXIBLE_RAMP_SETTLEMENT,
)
DESIGNS = {design.name: design for design in (EDAM, COOPTIMIZED, THREE_PASS, FIFTEEN_MINUTE)}


def design_named(name: str) -> Design:
    if name not in DESIGNS:
        raise UsageError(f"there is no design {name!r}; choose from {', '.join(DESIGNS)}")
    return DESIGNS[name]


def design_of_run(name: str) -> Design:
    """A platform's run that clears no day, as that of the requirements, names no design."""
    return design_named(name or EDAM.name)
