"""`report.html`: a run on one page."""

from collections.abc import Callable, Iterable
from itertools import chain

from edam.analysis.pages.blocks import Panel
from edam.analysis.pages.document import document
from edam.analysis.report import headline
from edam.analysis.report.sections import capacity, energy, money, network, policy, realtime, record
from edam.analysis.view import RunView
from edam.analysis.wording import counted
from edam_core.case.tables.areas import AREAS
from edam_core.case.tables.network import BUSES
from edam_core.results.run import Run

_SECTIONS: dict[str, Callable[[RunView], Iterable[Panel]]] = {
    "Audit": record.violations,
    "Prices": lambda view: chain(
        network.price_map(view), energy.prices(view), network.binding_limits(view)
    ),
    "Dispatch": energy.dispatch,
    "Reserves": capacity.reserves,
    "Transfers": energy.transfers,
    "Sufficiency": capacity.sufficiency,
    "GHG": policy.ghg,
    "Mitigation": policy.mitigation,
    "Settlement": money.settlement,
    "CRRs": money.rights,
    "Real time": realtime.panels,
    "The run": record.panels,
}


def render(run: Run) -> str:
    view, header = RunView(run), run.case.header
    facts = (
        f"{header.trading_date:%A} {header.trading_date.day} {header.trading_date:%B %Y}",
        f"{run.design.name} design",
        counted(view.case[AREAS].height, "area"),
        counted(view.case[BUSES].height, "bus"),
        counted(view.resources.height, "resource"),
        f"intervals by starting time, {header.time_zone}",
    )
    return document(
        title=header.name or f"Trading day {header.trading_date}",
        facts=facts,
        tiles=list(headline.tiles(view)),
        sentences=headline.sentences(view),
        sections={title: panels(view) for title, panels in _SECTIONS.items()},
    )
