from typing import Annotated

from typer import Option

from edam.cli import options
from edam.designs import design_named


def run(
    path: options.CasePath,
    out: options.Out,
    design: options.DesignName = "edam",
    passes: options.Passes = None,
    gap: options.Gap = None,
    time_limit: options.TimeLimit = None,
    assignments: options.Set = None,
    parquet: options.Parquet = False,
    local: Annotated[bool, Option("--local", help="Run in this process, with no broker.")] = False,
) -> None:
    """Clear, settle and audit a case."""
    from edam_core.case.files import read_case

    from edam.cli.outcome import conclude
    from edam.cli.progress import watching
    from edam.runs import run_locally
    from edam_core.results.folder import check_destination

    names = options.pass_names(passes)
    design_named(design).select(names)
    check_destination(out)
    case = options.with_settings(read_case(path), assignments, gap, time_limit)
    with watching() as watcher:
        finished = run_locally(case, design, names, watcher)
    conclude(finished, out, parquet=parquet)
