from edam.cli.options import CasePath
from edam.cli.terminal import say


def validate(path: CasePath) -> None:
    """Check a case, and list every fault by file, row and column."""
    from edam_core.case.files import read_case
    from edam_core.case.tables.areas import AREAS
    from edam_core.case.tables.network import BUSES
    from edam_core.case.tables.resources import RESOURCES

    case = read_case(path)
    sizes = ", ".join(f"{t.name} {case[t].height:,}" for t in (AREAS, BUSES, RESOURCES))
    say(f"{path} is valid: {case.header.trading_date}, intervals {len(case.horizon)}, {sizes}.")
