"""A CRR auction and a month's close. Their bids and days are not in the folder."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from edam.audit.arrays import membership
from edam.audit.market import Market
from edam.audit.money.amounts import CENT, check_sums_to_zero, dollars, has_tables
from edam.audit.money.rights import on_peak
from edam.audit.network.circuit import Circuit
from edam.audit.network.model import Network
from edam.audit.violation import MW, RELATIVE, Findings
from edam_core.arrays import Bools, Floats
from edam_core.case.tables.rights import CRRS
from edam_core.results.crr_tables import AUCTION_AWARDS, CRR_LINES
from edam_core.results.passes import Earlier, PassResult

_POOLED_AREA = "FOOTPRINT"


def check_auction(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
    if not has_tables(findings, result, (CRR_LINES, AUCTION_AWARDS, CRRS)):
        return
    check_sums_to_zero(findings, result[CRR_LINES], ())
    awards, price = result[AUCTION_AWARDS], pl.col("clearing_price")
    won, gain = pl.col("awarded_mw"), pl.col("bid_price") - price
    for message, size, tolerance in (
        ("wins at a price above its bid", pl.min_horizontal(won, -gain), MW),
        ("is cut at a price below its bid", pl.min_horizontal(pl.col("bid_mw") - won, gain), MW),
        (
            "its cost is not its award times its price",
            (dollars("cost") - won * price).abs() - RELATIVE * (won * price).abs(),
            2 * CENT,
        ),
    ):
        findings.rows("crr_auction", message, awards, ("bid",), size, tolerance)
    held = market.case[CRRS]
    rights = result[CRRS].with_columns(held=pl.col("crr").is_in(held["crr"].implode()))
    peak = on_peak(market.case)
    for period, own in (("on_peak", peak), ("off_peak", ~peak)):
        in_force = rights.filter(pl.col("time_of_use").is_in(["all", period]))
        excess = _overloads(market.network, in_force, own if own.any() else ~own)
        message = f"is sold beyond its released capacity ({period})"
        findings.excess("crr_auction", message, market.network.monitors.axis, excess)


def check_close(findings: Findings, market: Market, result: PassResult, earlier: Earlier) -> None:
    if not has_tables(findings, result, (CRR_LINES,)):
        return
    lines = result[CRR_LINES]
    check_sums_to_zero(findings, lines, ())
    areas = [*market.network.areas.ids, _POOLED_AREA]
    stranded = lines.filter(
        pl.col("quantity").is_null(), ~pl.col("area").is_in(areas), charge="crr_remainder"
    )
    message = "takes the remainder of an area that the design does not settle"
    findings.rows("crr_close", message, stranded, ("account",), dollars("amount").abs())


def _overloads(network: Network, rights: pl.DataFrame, studied: Bools) -> Floats:
    """[monitor, interval] MW past the released limit, or past the held rights if they are more."""
    injections, option, mw = _paths(network, rights)
    share, worst = network.case.settings.crr.released_share, np.zeros(network.monitors.axis.shape)
    bounds = [network.monitors.bounds(0.0, np.array(False), emergency=e) for e in (False, True)]
    for circuit, intervals in network.circuits:
        intervals = intervals[studied[intervals]]
        # What a path between islands leaves is taken up by each island's reference.
        left = (membership(circuit.island, len(network.buses)) @ injections)[circuit.island]
        for group in intervals[:, None] if np.abs(left).max() > RELATIVE else [intervals]:
            balanced = injections - network.reference[:, group[:1]].sum(axis=1)[:, None] * left
            for emergency, flows in _monitored(network, circuit, balanced):
                for sign, limit in zip((-1, 1), bounds[emergency], strict=True):
                    held, total = (np.maximum(sign * flows, np.where(option, 0, -np.inf)) @ mw).T
                    released = np.maximum(sign * limit[:, group], 0)
                    released[np.isfinite(released)] *= share
                    excess = total[:, None] - np.maximum(released, held[:, None])
                    worst[:, group] = np.maximum(worst[:, group], excess)
    return worst


def _paths(network: Network, rights: pl.DataFrame) -> tuple[Floats, Bools, Floats]:
    """[bus, path] injections, which paths are options, and [path, 2] MW held and in all.

    Obligations net, so they make two paths: those held, and all of them.
    """
    paths = rights.group_by("source", "sink", "hedge").agg(
        held=pl.col("mw").filter("held").sum(), total=pl.sum("mw")
    )
    source, sink = (
        network.node_weights[network.nodes.positions(paths[end])] for end in ("source", "sink")
    )
    option, mw = (paths["hedge"] == "option").to_numpy(), paths.select("held", "total").to_numpy()
    netted = (source - sink).T @ (mw * ~option[:, None])
    return (
        np.hstack([netted, (source - sink)[option].T.toarray()]),
        np.arange(2 + option.sum()) >= 2,
        np.vstack([np.eye(2), mw[option]]),
    )


def _monitored(
    network: Network, circuit: Circuit, injections: Floats
) -> Iterator[tuple[bool, Floats]]:
    """[monitor, path] flows: intact, and then after each contingency."""
    monitors, branches = network.monitors, circuit.flows(injections)
    intact = monitors.of_branches @ branches + monitors.of_buses @ injections
    yield False, intact
    for contingency in network.contingencies.values():
        if outage := circuit.outage(contingency.branches):
            yield True, intact + (monitors.of_branches @ outage.spread) @ branches[outage.lost]
