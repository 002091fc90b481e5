import pytest

from tests.helpers.clearing import clear, close
from tests.helpers.markets import Market


def remote_supply(**settings):
    """500 MW over 0.005 per unit of resistance lose 0.005 x 5^2 x 100 = 12.5 MW."""
    market = Market(settings=settings).line("A", "B", x=0.02, resistance_pu=0.005)
    return market.unit("G", 505, 30).load(500, "B")


def by_area(market, column):
    return clear(market, "rse").by("sufficiency", "area", column)


def test_losses_are_estimated_from_an_ac_network():
    assert by_area(remote_supply(), "up_shortfall_mw") == close({"SYSTEM": 500 + 12.5 - 505})


def test_a_network_that_is_cleared_as_dc_has_no_losses():
    assert by_area(remote_supply(**{"network.ac": False}), "losses_mw") == {"SYSTEM": 0}


@pytest.mark.parametrize("ac", [True, False])
@pytest.mark.parametrize(("factor", "short"), [(0.0, 0), (0.04, 520 - 505)])
def test_a_given_factor_replaces_the_estimate(factor, short, ac):
    market = remote_supply(**{"network.ac": ac}).add("areas", area="SYSTEM", loss_factor=factor)
    assert by_area(market, "up_shortfall_mw") == close({"SYSTEM": short})


def test_losses_are_not_available_for_export():
    market = Market().unit("G", 200, 30).load(100).add("areas", area="SYSTEM", loss_factor=0.03)
    assert by_area(market, "net_export_limit_mw") == close({"SYSTEM": 200 - 103})


@pytest.mark.parametrize(
    ("mw", "eligible", "flow"),
    [
        (125, True, 500 * 500 / (500 + 125)),
        (1e9, True, 500 / 2),
        (125, False, 500),
    ],
)
def test_eligible_supply_shares_the_demand_by_capacity(mw, eligible, flow):
    market = remote_supply().unit("local", mw, 40, "B", rse_eligible=eligible)
    assert by_area(market, "losses_mw") == close({"SYSTEM": 0.005 * flow**2 / 100})


def test_the_losses_of_an_eligible_transfer_are_split_between_its_areas():
    market = Market().bus("A", area="X").bus("B", area="Y").line("A", "B", resistance_pu=0.01)
    market.unit("G", 300, 20).load(50).unit("P", 300, 40, "B").load(200, "B")
    market.transfer("X", "Y", 150, rse_energy_mw=100)

    assert by_area(market, "losses_mw") == close({"X": 0.5, "Y": 0.5})


def test_an_area_with_no_eligible_supply_lacks_its_forecast():
    market = Market().line("A", "B", resistance_pu=0.005).load(500, "B")
    market.unit("G", 505, 30, rse_eligible=False)

    assert by_area(market, "up_shortfall_mw") == close({"SYSTEM": 500})
