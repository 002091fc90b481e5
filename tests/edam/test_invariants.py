"""Seeded random markets, against laws that need no paper. `EDAM_EXAMPLES` sets how many seeds."""

import os
from itertools import count, islice

import polars as pl
import polars.selectors as cs
import pytest

from edam.designs.registry import DESIGNS
from edam.runs import Watcher, run_locally
from tests.helpers.random_markets import FEATURES, is_valid, random_market
from tests.helpers.tampering import run_of

SEEDS = range(int(os.environ.get("EDAM_EXAMPLES", "2")))
# The AC iteration stops at a tolerance in MW, so its prices are not exact.
LOSSLESS = [name for name in FEATURES if name != "losses"]
EXTENSIVE = cs.matches(r"(^|_)(mw|mwh|mva|mmbtu|cost)(_per_min)?$|^(start_om|mmbtu_per_hour)$")


def drawn(seed, features, **options):
    cases = (random_market(1000 * seed + n, features, **options) for n in count())
    return next(filter(is_valid, islice(cases, 1000)))


def cleared(case, design="edam"):
    passes = ["first_market", "ifm"] if design == "three-pass" else ["ifm"]
    run = run_locally(case, design, passes, Watcher())
    assert run.audit.violations == ()
    return run.passes["ifm"]


def lmps(result):
    return result.tables["prices"]["lmp"].to_list()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_store_gives_only_what_it_was_given(seed):
    features = ("storage", "commitment", "ramps", "services", "reliability_capacity", "derates")
    case = drawn(seed, features, most_intervals=8)
    passes = run_of(case, ["ifm", "ruc"]).passes
    [store] = case.tables["storage"].to_dicts()

    for name, column in (("ifm", "energy_mw"), ("ruc", "reliability_energy_mw")):
        held, rows = store["initial_charge_mwh"], passes[name].tables["schedules"]
        for mw, published in rows.filter(resource="S")[column, "charge_mwh"].iter_rows():
            held -= mw * (store["efficiency"] if mw < 0 else 1) * case.header.interval_minutes / 60
            assert published == pytest.approx(held, abs=1e-5)
            assert store["min_charge_mwh"] - 1e-5 <= held <= store["max_charge_mwh"] + 1e-5


def scaled(case, factor):
    """Every MW, MWh and lump sum, in the tables and in the settings."""
    sizes = EXTENSIVE - cs.contains("per_mw")
    tables = {name: table.with_columns(sizes * factor) for name, table in case.tables.items()}
    if "custom_limits" in tables:
        counts = pl.when(quantity="online").then(factor).otherwise(1)
        tables["custom_limits"] = tables["custom_limits"].with_columns(
            pl.col("minimum", "maximum") * factor
        )
        tables["custom_terms"] = tables["custom_terms"].with_columns(pl.col("coefficient") * counts)
    network, pricing = case.settings.network, case.settings.pricing
    return case.with_tables(**tables).with_settings(
        {
            "network.base_mva": network.base_mva * factor,
            "pricing.non_spin": [(mw * factor, price) for mw, price in pricing.non_spin],
        }
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_market_a_thousand_times_the_size_has_the_same_prices(seed):
    case = drawn(seed, LOSSLESS, most_units=4, ties=False)
    small, large = cleared(case), cleared(scaled(case, 1000))

    assert large.summary.objective == pytest.approx(1000 * small.summary.objective, rel=1e-6)
    assert lmps(large) == pytest.approx(lmps(small), abs=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_making_each_unit_a_plant_of_one_configuration_changes_nothing(seed):
    case = drawn(seed, [name for name in LOSSLESS if name != "plant"], most_intervals=2, ties=False)
    units = case.tables["resources"].filter(pl.col("resource").str.starts_with("G"))
    members = units.select("resource", plant="plant " + pl.col("resource"))
    staged = case.with_tables(plants=members.select("plant"), configurations=members)
    design = list(DESIGNS)[-seed % len(DESIGNS)]
    plain, plants = cleared(case, design), cleared(staged, design)

    assert plants.summary.objective == pytest.approx(plain.summary.objective, abs=0.01)
    assert lmps(plants) == pytest.approx(lmps(plain), abs=0.01)
