"""The real-time statement, against the schedules, prices and meters."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from edam.audit.arrays import lagged
from edam.audit.designs.bundled_ramp import bundles_due
from edam.audit.money.amounts import check_sums_to_zero, dollars
from edam.audit.realtime.binding import Binding
from edam.audit.violation import DOLLARS, Findings
from edam_core.arrays import Floats
from edam_core.case.axes import Axis
from edam_core.case.designs import FIFTEEN_MINUTE
from edam_core.case.tables.accounts import METERS
from edam_core.case.tables.realtime import FLEXIBLE_RAMP, FMM, MINUTES, RTD
from edam_core.case.views import placed_resources
from edam_core.case.vocabulary import SERVICES, VIRTUAL_KINDS

_HOURS = MINUTES[RTD] / 60
_STEPS = MINUTES[FMM] // MINUTES[RTD]


def check_money(findings: Findings, markets: Mapping[str, Binding], lines: pl.DataFrame) -> None:
    check_sums_to_zero(findings, lines, ("interval_start", "family"))
    rtd = markets[RTD]
    off = (pl.col("quantity") * pl.col("price") - dollars("amount")).abs()
    names = ("account", "charge", "resource")
    findings.rows("line", "is not its quantity times its price", lines, names, off, 1.01 * DOLLARS)
    resources = placed_resources(rtd.day_ahead.case)
    owned = lines.join(resources.select("resource", "coordinator"), on="resource")
    findings.rows(
        "line", "is on the wrong account", owned, names, pl.col("account") != pl.col("coordinator")
    )

    def check(axis: Axis, charge: str, due: Floats) -> None:
        rows = (
            lines.filter(charge=charge)
            .group_by("resource", "interval_start")
            .agg(amount=dollars("amount").sum())
        )
        message = f"its {charge} is not what its schedules and prices give"
        findings.mismatch(
            "charge", message, axis, axis.series(rows, "amount"), due * _HOURS, True, DOLLARS
        )

    for charge, due in _due(markets[FMM], rtd):
        check(rtd.fleet.axis, charge, due)
    virtual = resources.filter(pl.col("kind").is_in(VIRTUAL_KINDS))
    axis, quarter = Axis(virtual["resource"], rtd.horizon), np.arange(len(rtd.horizon)) // _STEPS
    price = markets[FMM].system.node_values("lmp")[rtd.network.nodes.positions(virtual["node"])]
    check(
        axis,
        "fmm_energy",
        rtd.planned(axis, rtd.day_ahead.schedules, "energy_mw") * price[:, quarter],
    )


def _due(fmm: Binding, rtd: Binding) -> Iterator[tuple[str, Floats]]:
    """[resource, interval] $ per hour, positive for a charge."""
    quarter = np.arange(len(rtd.horizon)) // _STEPS

    def of_fmm(column: str) -> Floats:
        return fmm.read(column)[:, quarter]

    def day_ahead(column: str) -> Floats:
        return rtd.planned(rtd.fleet.axis, rtd.day_ahead.schedules, column)

    uninstructed = _uninstructed(rtd)
    yield "fmm_energy", (day_ahead("energy_mw") - of_fmm("energy_mw")) * of_fmm("energy_price")
    yield "rtd_energy", (of_fmm("energy_mw") - rtd.served) * rtd.read("energy_price")
    yield "uninstructed_energy", -uninstructed * rtd.read("energy_price")
    for service in SERVICES:
        added = np.maximum(rtd.read(f"{service}_mw") - day_ahead(f"{service}_mw"), 0)
        yield f"fmm_{service}_award", -added * of_fmm(f"{service}_price")
    if rtd.day_ahead.run.design == FIFTEEN_MINUTE:
        yield from bundles_due(
            day_ahead, of_fmm, rtd.read, uninstructed, np.where(rtd.fleet.load, 0.0, 1.0)
        )
        return
    moves = {m: (m.served - lagged(m.served, m.served[:, :1])) * ~m.fleet.load for m in (fmm, rtd)}
    fmm_move = moves[fmm][:, quarter] / _STEPS
    for product, name in FLEXIBLE_RAMP.items():
        sign, award = rtd.ramp[product].reserve.deployment, rtd.read(f"{product}_mw")
        fmm_price, rtd_price = of_fmm(f"{product}_price"), rtd.read(f"{product}_price")
        yield f"fmm_{name}_award", -of_fmm(f"{product}_mw") * fmm_price
        yield f"rtd_{name}_award", (of_fmm(f"{product}_mw") - award) * rtd_price
        yield f"{name}_no_pay", np.clip(sign * uninstructed, 0, award) * rtd_price
        yield f"fmm_{name}_movement", -sign * fmm_move * fmm_price
        yield f"rtd_{name}_movement", sign * (fmm_move - moves[rtd]) * rtd_price


def _uninstructed(rtd: Binding) -> Floats:
    """Each meter less the mean dispatch over the meter's own interval."""
    case, fleet = rtd.day_ahead.case, rtd.fleet
    meters = replace(fleet.axis, horizon=case.horizon).series(
        case.by_interval(METERS), "mw", np.nan
    )
    holder = case.horizon.starts.search_sorted(rtd.horizon.starts, "right").to_numpy() - 1
    together = holder[:, None] == holder
    mean = rtd.served @ (together / together.sum(axis=0))
    return np.asarray(np.nan_to_num(meters[:, holder] * fleet.direction - mean))
