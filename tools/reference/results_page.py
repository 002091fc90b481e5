"""The generated parts of the results reference."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from types import ModuleType

from edam import designs
from edam.analysis.study.table import STUDY
from edam_core.results import crr_tables, market_tables, realtime_tables, settlement_tables
from edam_core.results.passes import Summary
from edam_core.results.run import Verdict
from edam_core.schema import Table
from tools.reference.markdown import fields_markdown, regenerated, tables_markdown

_GROUPS: dict[str, Iterable[Table]] = {
    "rse": (
        market_tables.SUFFICIENCY,
        market_tables.SUFFICIENCY_PRODUCTS,
        market_tables.SUFFICIENCY_SCHEDULES,
        market_tables.MUST_OFFER,
    ),
    "ghg_reference": (market_tables.GHG_REFERENCE,),
    "ifm": (*market_tables.FORWARD_TABLES, market_tables.GENERATED_BIDS),
    "ruc": (*market_tables.RESIDUAL_TABLES, market_tables.OBLIGATIONS),
    "mpm": (market_tables.COMPETITIVE_PATHS, market_tables.MITIGATED_BIDS),
    "crr": (
        crr_tables.CRR_VALUES,
        crr_tables.CRR_PAYMENTS,
        crr_tables.CRR_FUNDING,
        crr_tables.CONTRACT_SCHEDULES,
        crr_tables.CONTRACT_CREDITS,
    ),
    "settlement": settlement_tables.SETTLEMENT_TABLES,
}
_DESIGN_TABLES = sorted(Path(designs.__file__).parent.glob("*/tables.py"))
# These groups are whatever their module declares that no group before them has.
_REST = {
    "realtime": [realtime_tables],
    "designs": [import_module(f"edam.designs.{p.parent.name}.tables") for p in _DESIGN_TABLES],
    "crr_commands": [crr_tables],
}


def results_page(page: str) -> str:
    groups = _GROUPS | {name: declared_in(*modules) for name, modules in _REST.items()}
    blocks = {
        "summary": fields_markdown(Summary.model_fields),
        "audit": fields_markdown(Verdict.model_fields),
        "study": tables_markdown([STUDY]),
    }
    described: set[Table] = set()
    for name, tables in groups.items():
        blocks[name] = tables_markdown(table for table in tables if table not in described)
        described.update(tables)
    return regenerated(page, blocks)


def declared_in(*modules: ModuleType) -> list[Table]:
    values = (value for module in modules for value in vars(module).values())
    return list(dict.fromkeys(value for value in values if isinstance(value, Table)))
