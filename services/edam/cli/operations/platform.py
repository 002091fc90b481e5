"""Commands that talk to a running platform."""

from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Annotated, TypeVar

from typer import Argument, Exit, Option

from edam.cli import options
from edam.cli.terminal import complain, say, show_table
from edam.designs.registry import design_named
from edam_core.usage import UsageError

if TYPE_CHECKING:
    from edam.platform.client import Client
    from edam_core.messaging.protocol.messages import RunState
    from edam_core.results.run import Run

RunId = Annotated[str, Argument(metavar="RUN", help="The run's id.")]
Wait = Annotated[bool, Option("--wait", help="Follow the run until it ends.")]
T = TypeVar("T")


def submit(
    path: options.CasePath,
    nats: options.Nats = None,
    run: Annotated[str | None, Option("--id", help="The run's id; by default a new one.")] = None,
    design: options.DesignName = "edam",
    passes: options.Passes = None,
    gap: options.Gap = None,
    time_limit: options.TimeLimit = None,
    assignments: options.Set = None,
) -> None:
    """Start a run on a platform, and print its id."""
    from edam.platform.client import new_run_id
    from edam_core.case.reading.files import read_case

    names = options.pass_names(passes)
    design_named(design).select(names)
    run_id = new_run_id() if run is None else _checked(run)
    case = options.with_settings(read_case(path), assignments, gap, time_limit)
    design_named(design).cleared_case(case)  # refuses what the design cannot take
    say(on_platform(nats, lambda client: client.submit(run_id, case, design, names)).run)


def status(
    run: Annotated[str | None, Argument(metavar="[RUN]", help="By default, list runs.")] = None,
    nats: options.Nats = None,
    wait: Wait = False,
    as_json: Annotated[bool, Option("--json", help="Print the platform's reply.")] = False,
) -> None:
    """Show how a run stands. Exits with 1 if it failed or was cancelled."""
    if run is None:
        if wait:
            raise UsageError("--wait needs a run")
        _list_runs(nats, as_json)
        return
    state = on_platform(nats, lambda client: _state(client, run, wait))
    if as_json:
        print(state.model_dump_json(indent=2, ensure_ascii=True))
    else:
        _show(state)
    if state.status in ("failed", "cancelled"):
        raise Exit(1)


def cancel(run: RunId, nats: options.Nats = None) -> None:
    """Stop a run, and end its solves."""
    state = on_platform(nats, lambda client: client.cancel(_checked(run)))
    say(f"Run {state.run} {'is' if state.status == 'cancelled' else 'had already'} {state.status}.")


def resume(run: RunId, nats: options.Nats = None) -> None:
    """Carry on a failed or cancelled run from its last finished pass."""
    state = on_platform(nats, lambda client: client.resume(_checked(run)))
    say(f"Run {state.run} is {state.status}.")


def fetch(
    run: RunId,
    out: options.Out,
    nats: options.Nats = None,
    wait: Wait = False,
    parquet: options.Parquet = False,
) -> None:
    """Write a run's results."""
    from edam.cli.outcome import conclude
    from edam_core.results.folder import check_destination, write_run

    async def download(client: "Client") -> "Run":
        return await client.fetch(await _state(client, run, wait))

    check_destination(out)
    finished = on_platform(nats, download)
    if finished.audit:
        conclude(finished, out, parquet=parquet)
    else:  # a month's close, requirements, or real time before the day's last interval
        write_run(finished, out, parquet=parquet)
        say(f"Results: {out}")


def on_platform(nats: str | None, use: Callable[["Client"], Awaitable[T]]) -> T:
    from edam.platform.client import connect
    from edam_core.messaging.tasks import run_until_signal

    settings = options.platform_settings(nats)

    async def connected() -> T:
        async with connect(settings) as client:
            return await use(client)

    return run_until_signal(connected())


def _checked(run: str) -> str:
    if not (1 <= len(run) <= 100 and run.isprintable()):
        raise UsageError("a run's id has 1 to 100 printable characters")
    return run


async def _state(client: "Client", run: str, wait: bool) -> "RunState":
    from edam.cli.progress import watching

    state = await client.status(_checked(run))
    if not wait or state.status != "running":
        return state
    with watching() as watcher:
        return await client.wait(run, watcher)


def _list_runs(nats: str | None, as_json: bool) -> None:
    listed = on_platform(nats, lambda client: client.recent())
    if as_json:
        print(listed.model_dump_json(indent=2, ensure_ascii=True))
        return
    rows = (
        (each.run, each.kind, each.day or "", each.status, f"{each.submitted:%Y-%m-%d %H:%M:%S}")
        for each in listed.runs
    )
    show_table(("run", "kind", "day", "status", "submitted, UTC"), rows, labels=5)


def _show(state: "RunState") -> None:
    say(f"Run {state.run}: {state.status}", "bold")
    rows = []
    for name, step in state.steps.items():
        gap = f"{float(step.figures['gap']):.3%}" if step.figures.get("variables") else ""
        seconds = f"{step.figures['seconds']:.1f}" if "seconds" in step.figures else ""
        rows.append((name, step.status, step.figures.get("status", ""), gap, seconds))
    show_table(("step", "state", "result", "gap", "seconds"), rows, labels=3)
    if state.error:
        complain(state.error)
