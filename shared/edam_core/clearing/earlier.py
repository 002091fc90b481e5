"""What a pass takes from the passes before it. A pass that was not run sets no limit."""

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.case.derived.membership import is_outsider
from edam_core.formulation import Fleet, Offers
from edam_core.results import market_tables as tables
from edam_core.results.passes import Earlier, PassResult, pass_table
from edam_core.schema import Table


def net_export_limits(fleet: Fleet, earlier: Earlier) -> Floats:
    verdicts = pass_table(earlier, "rse", tables.SUFFICIENCY)
    return fleet.areas.series(verdicts, "net_export_limit_mw", np.inf)


def passed_upward(fleet: Fleet, earlier: Earlier) -> Bools:
    """A non-member's failure has no consequence."""
    verdicts = pass_table(earlier, "rse", tables.SUFFICIENCY).filter(~is_outsider(fleet.case))
    return fleet.areas.series(verdicts, "passed_up", 1.0) > 0


def attribution_limits(fleet: Fleet, earlier: Earlier) -> Floats:
    wanted = earlier if fleet.case.settings.ghg.reference_limit else {}
    reference = pass_table(wanted, "ghg_reference", tables.GHG_REFERENCE)
    return fleet.axis.series(reference, "attribution_limit_mw", np.inf)


def offers_after(fleet: Fleet, earlier: Earlier, *mitigations: str) -> Offers:
    offers = Offers.submitted(fleet)
    for name in mitigations:
        if name in earlier:
            offers = offers.mitigated(fleet, earlier[name][tables.MITIGATED_BIDS])
    return offers


def unchanged_trial(earlier: Earlier, name: str, kept: tuple[Table, ...]) -> PassResult | None:
    """A mitigation pass's own solution, if it lowered no bid and so answers the next pass too."""
    trial = earlier.get(name)
    if trial is None:
        return None
    bids = trial[tables.MITIGATED_BIDS]
    if (bids["mitigated"] != bids["submitted"]).any():
        return None
    notes = (*trial.summary.notes, f"No bid was mitigated, so this is the solution of {name}")
    summary = trial.summary.model_copy(update={"notes": notes})
    return PassResult(summary, {table.name: trial[table] for table in kept})
