from edam.cli import options
from edam.cli.interruption import interruptible
from edam.cli.operations.platform import on_platform
from edam.designs.registry import design_named
from edam_core.usage import UsageError


def run(
    path: options.CasePath,
    out: options.Out,
    design: options.DesignName = "edam",
    passes: options.Passes = None,
    gap: options.Gap = None,
    time_limit: options.TimeLimit = None,
    assignments: options.Set = None,
    parquet: options.Parquet = False,
    local: options.Local = False,
    nats: options.Nats = None,
) -> None:
    """Clear, settle and audit a case, on a broker of its own unless told otherwise."""
    from edam.cli.outcome import conclude
    from edam.cli.progress import watching
    from edam.platform.embedded import on_embedded_platform
    from edam.runs import run_locally
    from edam_core.case.reading.files import read_case
    from edam_core.messaging.tasks import run_until_signal
    from edam_core.results.folder import check_destination

    if local and nats is not None:
        raise UsageError("--local and --nats exclude each other")
    names = options.pass_names(passes)
    design_named(design).select(names)
    check_destination(out)
    case = options.with_settings(read_case(path), assignments, gap, time_limit)
    design_named(design).cleared_case(case)  # refuses what the design cannot take
    with watching() as watcher:
        if local:
            finished = interruptible(lambda: run_locally(case, design, names, watcher))
        elif nats is not None:
            finished = on_platform(nats, lambda client: client.run(case, design, names, watcher))
        else:
            finished = run_until_signal(
                on_embedded_platform(lambda client: client.run(case, design, names, watcher))
            )
    conclude(finished, out, parquet=parquet)
