"""Several areas as one, and the corrective tables' checks."""

import pytest

from edam.designs.common.one_area import as_one_area
from edam_core.case.checks.validation import validate
from edam_core.case.faults import InputError
from tests.helpers.designs import corridor
from tests.helpers.markets import Market


def test_requirements_are_pooled():
    market = Market().bus("X", area="X").bus("Y", area="Y").load(10, "X").load(10, "Y")
    market.add("service_regions", region="pocket", bus="X").require("spin", 3, "pocket")
    market.require("spin", 10, "X").require("spin", 5, "Y")
    market.require("iru", 30, "X", wind_share=0.4).require("iru", 10, "Y")
    for area, to_mw, price in (("X", 10, 5), ("X", 30, 40), ("Y", 4, 20)):
        market.add("imbalance_demand_curves", area=area, product="iru", to_mw=to_mw, price=price)

    pooled = as_one_area(market.case())

    validate(pooled)
    services, reserve, curve = (
        pooled.tables[name]
        for name in ("service_requirements", "imbalance_requirements", "imbalance_demand_curves")
    )
    assert dict(services.select("region", "mw").rows()) == {"FOOTPRINT": 10 + 5, "pocket": 3}
    assert reserve.select("mw", "wind_share").rows() == [(30 + 10, pytest.approx(12 / 40))]
    assert curve.select("to_mw", "price").rows() == [(10, 5), (10 + 4, 20), (14 + 20, 40)]


@pytest.mark.parametrize(
    ("table", "row", "problem"),
    [
        ("corrective_limits", {"corrective_contingency": "loss", "max_mw": 1}, "either a branch"),
        (
            "corrective_limits",
            {"corrective_contingency": "loss", "branch": "AB2"},
            "min_mw, max_mw",
        ),
        (
            "corrective_limits",
            {"corrective_contingency": "los", "branch": "AB2", "max_mw": 1},
            "'los'",
        ),
        ("corrective_bids", {"resource": "load_B", "product": "ccu", "mw": 1}, "of kind load"),
        ("corrective_bids", {"resource": "slow", "product": "ccu", "mw": 1}, "five-minute"),
        ("corrective_bids", {"resource": "idle", "product": "ccu", "mw": 1}, "needs an energy bid"),
        (
            "corrective_bids",
            {"resource": "G4", "product": "ccd", "mw": 1, "price": 248},
            "cap of 247",
        ),
    ],
)
def test_bad_corrective_input_is_refused(table, row, problem):
    market = corridor().unit("slow", 10, 20, kind="import", dispatch="hourly").unit("G4", 10, 20)
    market.resource("idle", "generator", max_mw=10).add(table, **row)

    with pytest.raises(InputError, match=problem):
        validate(market.case())
