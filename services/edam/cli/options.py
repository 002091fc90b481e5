"""Arguments and options that several commands share."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from edam.designs.registry import DESIGNS
from edam_core.usage import UsageError

if TYPE_CHECKING:
    from edam_core.case.model import Case
    from edam_core.messaging.settings import PlatformSettings

CasePath = Annotated[Path, Argument(metavar="CASE", help="The case.")]
ResultsPath = Annotated[Path, Argument(metavar="DIR", help="A results folder.")]
Out = Annotated[Path, Option("--out", metavar="DIR", help="Where to write the results.")]
Parquet = Annotated[bool, Option("--parquet", help="Write tables as Parquet, not CSV.")]
DesignName = Annotated[str, Option(metavar="NAME", help=f"Market design: {', '.join(DESIGNS)}.")]
Passes = Annotated[str | None, Option(metavar="A,B", help="Run only these passes.")]
Gap = Annotated[float | None, Option(help="Relative gap at which a search may stop.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Time limit for each pass.")]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Replace a setting, as in network.ac=false."),
]
Local = Annotated[bool, Option("--local", help="Run in this process, with no broker.")]
Nats = Annotated[str | None, Option(metavar="URL", help="The NATS server of a running platform.")]


def pass_names(passes: str | None) -> list[str] | None:
    return None if passes is None else passes.replace(",", " ").split()


def given_date(text: str, option: str = "--date") -> date:
    from edam_core.case.parsing.dates import parse_date

    try:
        return parse_date(text)
    except ValueError as error:
        raise UsageError(f"{option} {text} {error}") from None


def platform_settings(nats: str | None) -> "PlatformSettings":
    """The settings of the `EDAM_*` variables and `--nats`. No message repeats their values."""
    from pydantic import ValidationError

    from edam_core.messaging.settings import PlatformSettings

    given: dict[str, Any] = {} if nats is None else {"nats_url": nats}
    try:
        return PlatformSettings(**given)
    except ValidationError as error:
        found = (f"EDAM_{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors())
        text = "; ".join(found).replace("EDAM_NATS_URL", "--nats or EDAM_NATS_URL")
        raise UsageError(text.replace("Value error, ", "")) from None


def setting_key(assignment: str) -> str:
    return assignment.partition("=")[0].strip().removeprefix("settings.")


def with_settings(
    case: "Case",
    assignments: list[str] | None,
    gap: float | None = None,
    time_limit: float | None = None,
) -> "Case":
    """The case with the settings of `--set`, `--gap` and `--time-limit`."""
    from edam_core.case.reading.overrides import with_overrides

    shortcuts = {"solver.gap": gap, "solver.time_limit_seconds": time_limit}
    given = [f"{key}={value}" for key, value in shortcuts.items() if value is not None]
    given += assignments or ()
    keys = [setting_key(each) for each in given]
    if repeated := [key for key in keys if keys.count(key) > 1]:
        raise UsageError(f"{repeated[0]} is given twice")
    return with_overrides(case, given)
