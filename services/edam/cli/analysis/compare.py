from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from edam.cli.files import replacing_file, require_suffix, short_names
from edam.cli.terminal import complain, say, show_table
from edam_core.usage import UsageError

_ROWS_SHOWN = 15


def compare(
    folders: Annotated[list[Path], Argument(metavar="DIR DIR...", help="Results folders.")],
    html: Annotated[Path | None, Option(metavar="FILE", help="Also write a page.")] = None,
) -> None:
    """Set runs side by side: production cost, commitments, prices, procurement and who pays."""
    from edam.analysis.compare.comparison import Comparison, listing
    from edam.analysis.compare.page import render
    from edam.runs import read_run

    if len(folders) < 2:
        raise UsageError("a comparison needs two or more results folders")
    if html:
        require_suffix(html, ".html")
    names = short_names(folders)
    comparison = Comparison(dict(zip(names, map(read_run, folders), strict=True)))
    groups = (listing(title, rows, names, _ROWS_SHOWN) for title, rows in comparison.groups.items())
    for table in filter(None, (comparison.runs(), *groups)):
        show_table(table.headings, table.rows, table.labels)
        say()
    for warning in comparison.warnings():
        complain(warning)
    if html:
        with replacing_file(html) as file:
            file.write_text(render(comparison), encoding="utf-8")
        say(f"Page: {html.resolve()}")
