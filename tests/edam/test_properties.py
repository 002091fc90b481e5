"""What must hold for any market. Set `EDAM_EXAMPLES` to try that many new examples of each."""

import os

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from edam.audit.auditor import audit
from tests.helpers.brute_force import tiny_markets
from tests.helpers.probes import marginal_values
from tests.helpers.random_markets import FEATURES, markets, random_market
from tests.helpers.tampering import run_of


def examples(count):
    wider = os.environ.get("EDAM_EXAMPLES")
    return settings(
        max_examples=int(wider or count),
        derandomize=not wider,
        database=None,
        deadline=None,
        # Shrinking clears hundreds of markets; a failure prints the call that rebuilds its own.
        phases=[Phase.explicit, Phase.generate],
        suppress_health_check=[HealthCheck.too_slow],
    )


@examples(20)
@given(markets())
def test_every_pass_of_a_random_market_passes_the_audit(case):
    assert audit(run_of(case)) == []


def test_the_rses_tie_break_buys_nothing_with_a_large_shortfall():
    needless = ("commitment", "derates", "storage", "pumped_hydro", "demand_bids", "services")
    case = random_market(3316093, [name for name in FEATURES if name not in needless])
    assert audit(run_of(case, ["rse"])) == []


@examples(30)
@given(tiny_markets)
def test_the_cost_is_the_least_over_all_commitments(market):
    cleared = run_of(market.case(), ["ifm"]).passes["ifm"]
    assert cleared.summary.objective == pytest.approx(market.least_cost(), abs=0.01)


@examples(15)
@given(markets(), st.data())
def test_an_lmp_lies_between_the_cost_of_a_little_less_and_a_little_more_load(case, data):
    node = data.draw(st.sampled_from(case.tables["buses"]["bus"].to_list()))
    interval = data.draw(st.integers(0, len(case.horizon) - 1))
    lmp, less, more = marginal_values(case, node, interval)
    assert less - 0.01 <= lmp <= more + 0.01
