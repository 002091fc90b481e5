"""The commands of `edam`."""

from importlib.metadata import version
from typing import Annotated

import typer

from edam.cli.analysis import backcast, compare, explain, oasis, study
from edam.cli.cases import download, example, imports, requirements, validate
from edam.cli.markets import audit, crr, realtime, run, settle
from edam.cli.operations import platform, serve
from edam.cli.terminal import say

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
