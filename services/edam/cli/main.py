"""The `edam` command. It exits with 0 when done, 1 if a run or audit failed, 2 on bad input."""

import io
import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from edam.cli import (
    audit,
    backcast,
    compare,
    crr,
    download,
    example,
    explain,
    imports,
    oasis,
    platform,
    realtime,
    requirements,
    run,
    serve,
    settle,
    study,
    validate,
)
from edam.cli.interruption import AbandonedError
from edam.cli.terminal import complain, say
from edam.designs import UsageError
from edam_core.process import tune_process

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(example.example)
app.add_typer(download.app, name="download")
app.add_typer(imports.app, name="import")
app.command()(requirements.requirements)
app.command()(validate.validate)
app.command()(run.run)
app.command()(realtime.realtime)
app.command()(audit.audit)
app.command()(settle.settle)
app.add_typer(explain.app, name="explain")
app.command()(compare.compare)
app.command()(study.study)
app.command(cls=backcast.Command)(backcast.backcast)
app.command()(oasis.oasis)
app.command()(serve.serve)
app.command()(platform.submit)
app.command()(platform.status)
app.command()(platform.cancel)
app.command()(platform.resume)
app.command()(platform.fetch)
app.add_typer(crr.app, name="crr")


def _show_version(asked: bool) -> None:
    if asked:
        say(f"open-edam {version('open-edam')}")
        raise typer.Exit


@app.callback()
def _about(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Clear and settle California ISO's electricity markets."""


def main(arguments: list[str] | None = None) -> None:
    tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="edam")
    except AbandonedError:
        os._exit(130)  # an ordinary exit would wait for the solver
    except Exception as error:
        sys.exit(_reported(error))


def _reported(error: Exception) -> int:
    """Show an expected error and give its exit code. Any other is a bug, and is raised."""
    from edam_core.case.faults import InputError
    from edam_core.messaging.channels import RefusalError
    from edam_core.results.passes import PassError

    if isinstance(error, InputError):
        for fault in error.faults:
            complain(fault)
        complain(f"{len(error.faults)} fault{'' if len(error.faults) == 1 else 's'} in the input")
        return 2
    if isinstance(error, RefusalError):
        for line in (*error.problem.faults, f"Refused: {error}"):
            complain(line)
        return 1 if error.problem.code == "internal" else 2
    if not isinstance(error, UsageError | PassError | OSError):
        raise error
    complain(f"Error: {error}")
    return 2 if isinstance(error, UsageError) else 1
