import numpy as np
import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from edam.importers.graph import Graph

BUSES = 7
LINKS = st.lists(st.permutations(range(BUSES)).map(lambda order: order[:2]), max_size=10)


def graph(links, size=BUSES):
    schema = {"from_bus": pl.String, "to_bus": pl.String}
    ends = pl.DataFrame([(str(a), str(b)) for a, b in links], schema, orient="row")
    buses = pl.DataFrame({"bus": [str(bus) for bus in range(size)]})
    return Graph(buses, ends.with_columns(reactance_pu=0.1))


@given(LINKS)
@settings(max_examples=60, deadline=None)
def test_a_branch_is_meshed_if_its_ends_stay_joined_without_it(links):
    islands = (graph(links[:lost] + links[lost + 1 :]).island for lost in range(len(links)))
    joined = [island[a] == island[b] for island, (a, b) in zip(islands, links, strict=True)]
    assert graph(links).meshed().tolist() == joined


def test_a_chain_is_cut_where_the_weight_reaches_each_share():
    chain = graph([(bus, bus + 1) for bus in range(BUSES - 1)])
    weight = np.array([1, 1, 1, 1, 2, 2, 4], dtype=float)
    assert chain.parts(weight, [1 / 3, 1 / 3]).tolist() == [2, 2, 2, 2, 1, 1, 0]


def test_there_are_no_more_parts_than_buses():
    assert graph([(0, 1)], size=2).parts(np.ones(2), [0.25] * 3).tolist() == [3, 0]
