"""What the audit of one pass consists of, under any design."""

from collections.abc import Callable
from dataclasses import dataclass

from edam.audit.market import Market
from edam.audit.violation import Findings
from edam_core.results import crr_tables
from edam_core.results.market_tables import MITIGATED_BIDS
from edam_core.results.passes import Earlier, PassResult
from edam_core.results.settlement_tables import COST_POOLS, DETERMINANTS, LINES, STATEMENTS
from edam_core.schema import Table

STATEMENT = LINES, STATEMENTS, DETERMINANTS, COST_POOLS
RIGHTS = (
    crr_tables.CRR_VALUES,
    crr_tables.CRR_PAYMENTS,
    crr_tables.CRR_FUNDING,
    crr_tables.CONTRACT_SCHEDULES,
    crr_tables.CONTRACT_CREDITS,
)


@dataclass(frozen=True)
class Audit:
    check: Callable[[Findings, Market, PassResult, Earlier], None]
    tables: tuple[Table, ...]
    needs: tuple[str, ...] = ()


def repeats_trial(result: PassResult, trial: PassResult | None, same: tuple[Table, ...]) -> bool:
    """Whether it is its trial's result on the same bids, which has been checked already."""
    if trial is None:
        return False
    bids, figures = trial[MITIGATED_BIDS], {"status", "objective", "bound", "gap"}
    return (
        bids["mitigated"].equals(bids["submitted"])
        and result.summary.model_dump(include=figures) == trial.summary.model_dump(include=figures)
        and all(result[table].equals(trial[table]) for table in same)
    )
