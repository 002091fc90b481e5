from pathlib import Path
from typing import Annotated

from typer import Argument

from edam.cli.cases.new_case import NEW_CASE_HELP, Force, require_unused, save_case


def example(
    target: Annotated[Path, Argument(metavar="DIR", help=NEW_CASE_HELP)], force: Force = False
) -> None:
    """Write the bundled example: three areas on a summer day."""
    from edam.example.case import example_case

    require_unused(target, force)
    save_case(example_case(), target)
