"""`edam study`: many days, or one case under several settings."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from edam.cli import options
from edam.cli.files import replacing_file, short_names
from edam.cli.interruption import interruptible
from edam.cli.operations.platform import on_platform
from edam.cli.terminal import complain, say, show_table
from edam.designs.registry import DESIGNS
from edam_core.usage import UsageError

if TYPE_CHECKING:
    import polars as pl

    from edam.analysis.study.plan import Job
    from edam.analysis.study.runner import Outcome
    from edam_core.case.model import Case

TABLE = "study.parquet"
_WORKERS = 2

Cases = Annotated[list[Path], Argument(metavar="CASE...", help="The cases.")]
Vary = Annotated[
    list[str] | None, Option(metavar="KEY=A,B", help="Try each value of a setting, or of design.")
]
Without = Annotated[
    list[str] | None, Option(metavar="TABLE,...", help="Run with and without these tables.")
]
Carry = Annotated[bool, Option("--carry", help="Start each day where the day before ends.")]
Workers = Annotated[int | None, Option(min=1, help=f"Runs at one time. [default: {_WORKERS}]")]
Design = Annotated[
    str | None, Option(metavar="NAME", help=f"One of {', '.join(DESIGNS)}. [default: edam]")
]


def study(
    paths: Cases,
    out: options.Out,
    vary: Vary = None,
    without: Without = None,
    carry: Carry = False,
    workers: Workers = None,
    design: Design = None,
    passes: options.Passes = None,
    gap: options.Gap = None,
    time_limit: options.TimeLimit = None,
    assignments: options.Set = None,
    local: options.Local = False,
    nats: options.Nats = None,
) -> None:
    """Run every case under every variation, into one table. Run it again to resume."""
    from edam.analysis.study.plan import plan
    from edam.analysis.study.scenarios import scenarios
    from edam.analysis.study.table import combined

    if local and (nats is not None or workers):
        raise UsageError("--local excludes --nats and --workers")
    variations = scenarios(design or "edam", vary or (), without or ())
    fixed = {"design": design, "solver.gap": gap, "solver.time_limit_seconds": time_limit}
    for each in assignments or ():
        fixed[options.setting_key(each)] = each
    if both := [c.key for c in variations[0].choices if fixed.get(c.key) is not None]:
        raise UsageError(f"{both[0]} is both set and varied")
    _check_out(out)
    cases = {
        name: options.with_settings(_read(path), assignments, gap, time_limit)
        for name, path in zip(short_names(paths), paths, strict=True)
    }
    jobs = plan(cases, variations, options.pass_names(passes), out, carry=carry)
    # An earlier table would not describe the runs if this attempt were interrupted.
    (out / TABLE).unlink(missing_ok=True)
    outcomes = _cleared(jobs, workers or _WORKERS, local, nats)
    table = combined(outcomes)
    with replacing_file(out / TABLE) as file:
        table.write_parquet(file)
    _show_costs(table)
    say(f"Table: {out / TABLE}")
    if failed := sum(outcome.problem is not None for outcome in outcomes):
        complain(f"{failed} of {len(outcomes)} runs failed.")
        raise Exit(1)


def _check_out(out: Path) -> None:
    from edam.analysis.study.plan import RUNS

    if out.exists() and not out.is_dir():
        raise UsageError(f"{out} is a file, not a folder")
    if out.exists() and any(out.iterdir()) and not any((out / n).exists() for n in (RUNS, TABLE)):
        raise UsageError(f"{out} is not empty and is not a study's folder, so it is left alone")


def _read(path: Path) -> "Case":
    from edam_core.case.faults import InputError
    from edam_core.case.reading.files import read_case

    try:
        return read_case(path)
    except InputError as error:
        faults = (
            f if f.file == str(path) else replace(f, file=f"{path}: {f.file}") for f in error.faults
        )
        raise InputError(list(faults)) from error


def _cleared(
    jobs: "Sequence[Sequence[Job]]", workers: int, local: bool, nats: str | None
) -> "list[Outcome]":
    """In the order of the jobs."""
    from edam.analysis.study.runner import Chain, clear_here, clear_on
    from edam.platform.embedded import on_embedded_platform
    from edam_core.messaging.tasks import run_until_signal

    folders = [job.folder for chain in jobs for job in chain]
    outcomes: dict[Path, Outcome] = {}

    def tell(outcome: "Outcome") -> None:
        outcomes[outcome.job.folder] = outcome
        line = f"[{len(outcomes)}/{len(folders)}] {outcome.job}: {outcome.status}"
        if outcome.problem:
            complain(f"{line}; {outcome.problem}")
        else:
            say(line)

    chains = [Chain(chain, tell) for chain in jobs]
    at_once = min(workers, len(chains))
    if local:
        interruptible(lambda: clear_here(chains))
    elif nats is not None:
        on_platform(nats, lambda client: clear_on(client, chains, at_once))
    else:
        run_until_signal(on_embedded_platform(lambda c: clear_on(c, chains, at_once), at_once))
    return [outcomes[folder] for folder in folders]


def _show_costs(table: "pl.DataFrame") -> None:
    from edam.analysis.study.table import costs_by_scenario

    if listing := costs_by_scenario(table):
        show_table(listing.headings, listing.rows, listing.labels)
