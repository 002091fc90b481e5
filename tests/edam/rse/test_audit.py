from dataclasses import replace

import pytest

from edam.audit.auditor import audit
from edam.designs.registry import EDAM
from edam.rse import service as rse
from edam_core.results.run import Run
from tests.helpers.markets import Market
from tests.helpers.tampering import Folder


@pytest.mark.parametrize(
    ("product", "true", "false", "energy"), [("ird", "down", "up", 60), ("iru", "up", "down", 140)]
)
def test_a_failure_reported_in_the_wrong_direction(product, true, false, energy):
    folder = Folder.cleared(Market().load(100).unit("G", 300, 30).require(product, 40), "rse")
    folder = folder.set("rse/schedules", energy_mw=energy, available_mw=300 - energy)
    for side, mw in ((true, 0), (false, 40)):
        folder = folder.set("rse/products", {"product": side}, shortfall_mw=mw)
        verdict = {f"passed_{side}": not mw, f"{side}_shortfall_mw": mw}
        folder = folder.set("rse/sufficiency", **verdict)

    folder.assert_fails("sufficiency_direction", "SYSTEM", 40)


def test_losses_that_were_left_out():
    market = Market().line("A", "B", x=0.02).unit("G", 505, 30).load(500, "B")
    lossy = Folder.cleared(market, "rse").set("case/branches", resistance_pu=0.005)

    lossy.assert_fails("sufficiency", "SYSTEM", 12.5)


def test_a_gap_that_understates_the_unproven_shortfall():
    case = Market().load(200).unit("G", 150, 30).case()
    result = rse.run(case, {})

    def violations(gap):
        summary = result.summary.model_copy(
            update={"status": "time_limit", "bound": (50 - 10) * 1000, "gap": gap}
        )
        return [v.check for v in audit(Run(case, EDAM, {"rse": replace(result, summary=summary)}))]

    assert violations(10 / 200) == []
    assert violations(9 / 200) == ["objective"]
