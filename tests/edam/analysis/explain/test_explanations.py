import pytest

from edam.analysis.explain.line import explain_line
from edam.analysis.explain.market import Market as Cleared
from edam.analysis.explain.price import explain_price
from edam.analysis.explain.reasons import reason, with_evidence
from edam.analysis.explain.unit import explain_unit
from edam.analysis.view import RunView
from edam.designs.registry import DESIGNS
from edam_core.results.folder import write_run
from tests.helpers.analysis import command, triangle, triangle_run, viewed
from tests.helpers.markets import Market


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    write_run(triangle_run(), folder)
    return folder


def words(parts):
    rows = (row for part in parts for row in ([[part]] if isinstance(part, str) else part.rows))
    return " ".join(cell for row in rows for cell in row if cell)


def test_a_price_has_its_limit_and_its_marginal_resources(folder, capsys):
    code, text = command(capsys, "explain", "price", folder, "A", "--at", "HE2")
    assert code == 0
    assert "LMP at A at 01:00 is $20.00" in text
    assert "AC base 0.6667 90.00 -60.00" in text
    assert "gas SYSTEM 60.00 50.00 50.00 0.00 hydro SYSTEM 90.00 20.00 20.00 0.00" in text


@pytest.mark.parametrize("design", DESIGNS)
def test_the_limits_account_for_all_congestion_under_every_design(design):
    text = words(explain_price(Cleared(RunView(triangle_run(design)), "ifm"), "B", "01:20"))
    assert "AC base 0.3333" in text
    assert "do not account" not in text


def test_a_contingency_has_its_own_shift_factor():
    market = triangle().add("contingencies", contingency="lose_AB", branch="AB")
    text = words(explain_price(Cleared(viewed(market), "ifm"), "A", "00:00"))
    assert "AC lose_AB base 1.0000 30.00 -30.00" in text


def test_each_resource_has_its_reason():
    market = (
        Market(2)
        .load(400)
        .unit("margin", 1000, 40)
        .unit("base", 100, 10)
        .unit("dear", 100, 90)
        .unit("out", 100, 5)
        .add("resource_limits", resource="out", max_mw=0)
        .unit("reserve", 100, 10)
        .offer("reserve", "spin", 20)
        .require("spin", 20)
        .unit("slow", 100, 10, ramp_up_mw_per_min=0.25, initial_mw=10)
        .unit("pond", 100, 10, max_daily_mwh=30)
        .unit("river", 100, 10, max_daily_mwh=20)
        .offer("river", "non_spin", 5)
        .require("non_spin", 5)
        .unit("loser", 50, 45, min_mw=20, min_load_cost=1000)
        .unit("cold", 50, 30, min_mw=20, min_load_cost=600, start_cost=5000)
        .unit("resting", 50, 10, min_mw=20, min_down_hours=8, initial_online=False, initial_hours=1)
        .unit("forced", 50, 90, min_mw=20, must_run=True)
    )
    cleared = Cleared(viewed(market), "ifm")
    expected = {
        "load_A": "at its self-schedule",
        "margin": "marginal: the LMP equals its bid",
        "base": "at its maximum: its whole bid clears",
        "dear": "at its minimum: the LMP does not clear its bid",
        "out": "unavailable",
        "reserve": "held back for its reserve awards",
        "slow": "off its bid: likely its ramp limits",
        "pond": "timed by its limit on energy",
        "river": "timed by its limit on energy",
        "loser": f"off: running would lose ${1000 - 20 * 40}/h",
        "cold": f"off: would earn ${20 * 40 - 600 + 30 * (40 - 30)}/h before start costs",
        "resting": "off: too soon to start",
        "forced": "at its minimum: it must run",
    }
    found = {name: with_evidence(cleared, name).select(reason()).item(0, 0) for name in expected}
    assert found == expected
    lost = f"2 h from 00:00 with a start of $5,000.00, would have lost ${5000 - 2 * 500:,.2f}"
    assert lost in words(explain_unit(cleared, "cold", None))
    earned = f"earns ${200 * 40:,.2f}, on bid costs of ${200 * 10:,.2f}"
    assert earned in words(explain_unit(cleared, "base", None))


def test_a_line_has_its_arithmetic_its_sources_and_its_other_side(folder, capsys):
    code, text = command(capsys, "explain", "line", folder, "town", "energy")
    assert code == 0
    assert "150.0000 x $80.0000 = $12,000.00" in text
    assert f"largest of 2 such lines, which sum to ${12_000 + 90 * 20:,.2f}" in text
    assert f"congestion_revenue 0.00 {80 * 90:,.2f}" in text


def test_a_shortfall_shows_the_limits_funds():
    text = words(explain_line(RunView(triangle_run()), "town", "crr_shortfall", None, None))
    assert f"AC 90.00 {80 * 90:,.2f} {150 * 60:,.2f} 1,800.00" in text


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ("price {} a", "there is no node 'a'; did you mean 'A'?"),
        ("price {} A --at 02:00", "is in none of the intervals"),
        ("price {} A --at teatime", "--at teatime"),
        ("price {} A --market rtd", "the run has no rtd pass"),
        ("unit {} hydra", "did you mean 'hydro'?"),
        ("line {} town enrgy", "did you mean 'energy'?"),
        ("line {} town energy --about gas", "town has no energy line about 'gas'"),
        ("line {} south energy --at 00:00", "south has no energy line at 00:00"),
    ],
)
def test_a_question_with_no_answer_says_why(folder, capsys, question, message):
    code, text = command(capsys, "explain", *(word.format(folder) for word in question.split()))
    assert code == 2
    assert message in text
