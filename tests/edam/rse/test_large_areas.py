import pytest

from edam.rse import search
from tests.helpers.analysis import cleared
from tests.helpers.markets import Market


def test_the_search_of_a_large_area_gives_the_same_verdicts(monkeypatch):
    """The unit has 100 MW, and the battery 20 MWh for the second hour."""
    monkeypatch.setattr(search, "_SIMPLEX_ROWS", 0)
    for peak, shortfall in ((120, 0), (125, 5)):
        market = (
            Market(2)
            .unit("gas", 100, 30, min_mw=40)
            .unit("battery", 30, 50, kind="storage", min_mw=-30)
            .add("storage", resource="battery", max_charge_mwh=20, initial_charge_mwh=0)
            .load([50, peak])
        )
        verdicts = cleared(market, ["rse"]).passes["rse"].tables["sufficiency"]
        assert verdicts["up_shortfall_mw"].to_list() == pytest.approx([0, shortfall])
