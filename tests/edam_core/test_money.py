from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edam_core.money import allocate, cents, from_money, round_to_total, to_money

seeded = settings(derandomize=True, deadline=None, max_examples=60)


def group(total, values):
    names = [f"n{index:02}" for index in range(len(values))]
    rows = pl.DataFrame({"name": names, "value": pl.Series(values, dtype=pl.Float64)})
    return rows.with_columns(group=pl.lit("g"), total=pl.lit(total, pl.Int64))


def shares(rows, share=allocate):
    shared = share(rows, "total", "value", by=["group"], ties=["name"])
    assert shared.drop("cents").equals(rows)
    return shared.sort("group", "name")["cents"].to_list()


@pytest.mark.parametrize(
    ("dollars", "expected"),
    [(1.005, 101), (-1.005, -101), (0.025, 3), (0.0049, 0), (123456789.125, 12345678913)],
)
def test_half_a_cent_rounds_away_from_zero(dollars, expected):
    assert pl.select(cents(pl.lit(dollars))).item() == expected


def test_cents_and_decimals_convert_exactly_past_float_precision():
    rows = pl.DataFrame({"cents": [999_999_999_999_999_999, -1, 0]})
    money = rows.select(to_money(pl.col("cents")))
    assert money["cents"].to_list() == [Decimal("9999999999999999.99"), Decimal("-0.01"), 0]
    assert money.select(from_money(pl.col("cents"))).equals(rows)


@pytest.mark.parametrize(
    ("total", "weights", "expected"),
    [
        (100, [1, 1, 1], [34, 33, 33]),
        (-100, [1, 1, 1], [-34, -33, -33]),
        (10, [0.14, 0.37, 0.49], [1, 4, 5]),
        (1, [0, 1, 1], [0, 1, 0]),
        (100, [0, 0], [0, 0]),
        (100, [], []),
    ],
)
def test_the_largest_remainders_take_the_spare_cents(total, weights, expected):
    assert shares(group(total, weights)) == expected


def test_groups_are_shared_apart():
    other = group(7, [1, 1]).with_columns(group=pl.lit(None, pl.String))
    assert shares(pl.concat([group(9, [2, 1]), other])) == [4, 3, 6, 3]


@seeded
@given(st.integers(-(10**14), 10**14), st.lists(st.integers(1, 10**8), min_size=1, max_size=30))
def test_shares_sum_to_the_total_within_a_cent_each_in_any_order(total, kilowatts):
    rows = group(total, [each / 1000 for each in kilowatts])
    result = shares(rows)
    assert sum(result) == total
    for share, weight in zip(result, kilowatts, strict=True):
        assert abs(share - Fraction(total * weight, sum(kilowatts))) < 1
    assert shares(rows.reverse()) == result


@pytest.mark.parametrize(
    ("total", "dollars", "expected"),
    [
        (100, [0.334, 0.333, 0.333], [34, 33, 33]),
        (0, [1.004, 1.004, -2.008], [101, 100, -201]),
        (303, [1, 2], [102, 201]),
        (297, [1, 2], [99, 198]),
    ],
)
def test_signed_amounts_round_to_their_total(total, dollars, expected):
    rows = group(total, dollars)
    assert shares(rows, round_to_total) == shares(rows.reverse(), round_to_total) == expected
