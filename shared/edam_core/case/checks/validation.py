"""Finding every fault of a case at once."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import chain

import polars as pl

from edam_core.case.checks.declared import Findings, declared_breaches, identity
from edam_core.case.checks.draft import Draft
from edam_core.case.checks.ids import defined_ids, sources_of
from edam_core.case.checks.rule import Check
from edam_core.case.checks.rules.accounts import account_checks
from edam_core.case.checks.rules.areas import area_checks
from edam_core.case.checks.rules.bids import bid_checks
from edam_core.case.checks.rules.commitment import commitment_checks
from edam_core.case.checks.rules.corrective import corrective_checks
from edam_core.case.checks.rules.costs import cost_checks
from edam_core.case.checks.rules.groups import group_checks
from edam_core.case.checks.rules.network import network_checks
from edam_core.case.checks.rules.operation import operation_checks
from edam_core.case.checks.rules.plants import plant_checks
from edam_core.case.checks.rules.realtime import realtime_checks
from edam_core.case.checks.rules.regions import region_checks
from edam_core.case.checks.rules.resources import resource_checks
from edam_core.case.checks.settings import clock_problems, setting_problems, version_problem
from edam_core.case.faults import Fault, raise_any
from edam_core.case.model import Case, Header
from edam_core.case.parsing.entries import Entries
from edam_core.case.source import ROW, Source, new_breaches, rows_in
from edam_core.case.tables import costs
from edam_core.case.tables.network import BUSES
from edam_core.case.tables.resources import RESOURCES

_IN_MEMORY = Entries("header", {})
_MARKET_CHECKS = (
    network_checks,
    resource_checks,
    operation_checks,
    commitment_checks,
    plant_checks,
    bid_checks,
    area_checks,
    region_checks,
    group_checks,
    account_checks,
    realtime_checks,
    corrective_checks,
)


def validate(case: Case) -> None:
    """Raise InputError with every fault. A row is its position in its table, counted from 1."""
    problems = clock_problems(case.header)
    if problem := version_problem(case.header.format_version):
        problems["format_version"] = problem
    raise_any(_IN_MEMORY.fault(key, problem) for key, problem in problems.items())
    raise_any(case_faults(case.header, _IN_MEMORY, sources_of(case)))


def row_faults(case: Case) -> list[Fault]:
    """Only the faults of single rows: values, keys, times and ids. The case need not be whole."""
    sources = sources_of(case)
    ids = defined_ids(sources, unread=())
    return [
        source.fault(breach)
        for source in sources.values()
        for breach in declared_breaches(source, case.horizon, ids).all
    ]


def case_faults(
    header: Header | None,
    entries: Entries,
    sources: Mapping[str, Source],
    unread: Collection[str] = (),
) -> Iterator[Fault]:
    """The faults of a case, as far as they can be told without its header or `unread` tables."""
    unread = {*unread, *(name for name, source in sources.items() if source.lost)}
    for name in {BUSES.name, RESOURCES.name} - {*sources, *unread}:
        yield Fault(name, None, None, "a case needs this table, with at least one row")
        unread.add(name)
    ids = defined_ids(sources, unread)
    when = Case(header, {}).horizon if header else "UTC"
    findings = {name: declared_breaches(source, when, ids) for name, source in sources.items()}
    for name, found in findings.items():
        yield from map(sources[name].fault, found.all)
    if header is None:
        return
    for key, problem in setting_problems(header.settings, ids).items():
        yield entries.fault(key, problem)
    if not unread:
        yield from _market_faults(header, sources, findings)


def _market_faults(
    header: Header, sources: Mapping[str, Source], findings: Mapping[str, Findings]
) -> Iterator[Fault]:
    def faults(checks: Iterable[Check]) -> Iterator[Fault]:
        for check in checks:
            name = check.table.name
            breaches = list(check.breaches(header.time_zone))
            if given := [breach for breach in breaches if breach.row > 0]:
                yield from map(sources[name].fault, new_breaches(given, findings[name].all))
            for breach in (breach for breach in breaches if breach.row < 0):
                message = f"in the {name} that follow from these costs, {breach.message}"
                yield Fault(sources[costs.RESOURCE_COSTS.name].file, -breach.row, None, message)

    draft = Draft(header, {name: _sound(sources[name], findings[name]) for name in sources})
    yield from faults(cost_checks(draft))
    draft = draft.as_bid()
    yield from faults(chain.from_iterable(checks(draft) for checks in _MARKET_CHECKS))


def _sound(source: Source, found: Findings) -> pl.DataFrame:
    """The table with its bad cells blank, so that one fault does not set off other rules."""
    if not found.bad_cells and not found.repeats:
        return source.frame
    blanked = (
        pl.when(~rows_in(found.bad_cells, [name])).then(name)
        for name in source.frame.columns
        if name != ROW
    )
    unplaced = rows_in([*found.bad_cells, *found.repeats], identity(source.table))
    return source.frame.filter(~unplaced).with_columns(blanked)
