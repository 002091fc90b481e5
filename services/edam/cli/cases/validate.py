from typing import Annotated

from typer import Exit, Option

from edam.cli.options import CasePath
from edam.cli.terminal import say, show_faults

All = Annotated[bool, Option("--all", help="List every fault, not the first few of each kind.")]


def validate(path: CasePath, every_fault: All = False) -> None:
    """Check a case, and list its faults by file, row and column."""
    from edam_core.case.faults import InputError
    from edam_core.case.reading.files import read_case
    from edam_core.case.tables.areas import AREAS
    from edam_core.case.tables.network import BUSES
    from edam_core.case.tables.resources import RESOURCES

    try:
        case = read_case(path)
    except InputError as error:
        if not every_fault:
            raise
        show_faults(error.faults, len(error.faults))
        raise Exit(2) from None
    sizes = ", ".join(f"{t.name} {case[t].height:,}" for t in (AREAS, BUSES, RESOURCES))
    say(f"{path} is valid: {case.header.trading_date}, intervals {len(case.horizon)}, {sizes}.")
