"""How the run went: its passes, what was relaxed, and what the audit found."""

from collections.abc import Iterator

import polars as pl

from edam.analysis.pages.blocks import Listing, Panel
from edam.analysis.view import RunView
from edam.analysis.wording import cell
from edam_core.results.passes import Summary

_VIOLATIONS_SHOWN = 200


def violations(view: RunView) -> Iterator[Panel]:
    found = view.run.audit.violations if view.run.audit else ()
    listing = Listing(("Violation",), [(line,) for line in found[:_VIOLATIONS_SHOWN]])
    yield Panel.of("Do not rely on these results", listing, "edam audit lists all.", wide=True)


def panels(view: RunView) -> Iterator[Panel]:
    summaries = {name: result.summary for name, result in view.run.passes.items()}
    headings = ("Pass", "Status", "Objective, $", "Gap", "Seconds")
    rows = [(name, s.status, *_solved(s), f"{s.seconds:.1f}") for name, s in summaries.items()]
    yield Panel.of("Passes", Listing(headings, rows, labels=2))
    relaxed = view.relaxations.group_by(Pass="market", Rule="rule", Where="name").agg(
        pl.col("interval_start").n_unique().alias("Intervals"), pl.max("mw").alias("Most MW")
    )
    yield Panel.of("What was relaxed", Listing.of(relaxed.sort("Pass", "Rule", "Where")))
    notes = [(name, note) for name, summary in summaries.items() for note in summary.notes]
    yield Panel.of("Notes", Listing(("Pass", "Note"), notes, labels=2))


def _solved(summary: Summary) -> tuple[str, str]:
    return (cell(summary.objective), f"{summary.gap:z.3%}") if summary.variables else ("", "")
