"""The bids that follow from a case's costs, worked out one unit at a time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from edam.audit.inputs.horizon import Horizon
from edam_core.case.settings import Settings
from edam_core.case.tables import CASE_TABLES, costs
from edam_core.case.vocabulary import COMMITTABLE_KINDS

Row = dict[str, Any]
Tables = Mapping[str, pl.DataFrame]


def with_own_bids(given: Tables, horizon: Horizon, settings: Settings) -> Tables:
    """The tables as if each unit had bid its costs itself, so the model's reading is not used."""
    if costs.RESOURCE_COSTS.name not in given:
        return given
    rows = defaultdict(list, {name: given[name].to_dicts() for name in _read(given)})
    added: dict[str, list[Row]] = defaultdict(list)
    markup = 1 + settings.mitigation.default_bid_markup
    resources = {row["resource"]: row for row in rows["resources"]}
    for cost in rows["resource_costs"]:
        unit = _Unit(horizon, rows, resources[cost["resource"]], cost)
        curves = list(unit.curves())
        added["energy_bids"] += curves
        added["default_bids"] += [row | {"price": row["price"] * markup} for row in curves]
        added["ghg_bids"] += unit.adders()
        for name, dollars in unit.commitment_costs().items():
            unit.stated[name] = unit.stated[name] or dollars
            if unit.stated[f"default_{name}"] is None:
                unit.stated[f"default_{name}"] = max(dollars * markup, 0.0)
    tables = {name: t for name, t in given.items() if CASE_TABLES[name] not in costs.TABLES}
    tables |= {name: _beside(given, name, new) for name, new in added.items()}
    tables["resources"] = CASE_TABLES["resources"].of(resources.values())
    return {name: table for name, table in tables.items() if table.height}


def _read(given: Tables) -> set[str]:
    places = {"resources", "resource_limits", "buses", "aggregation_points", "ghg_areas"}
    return (places | {table.name for table in costs.TABLES}) & given.keys()


def _beside(tables: Tables, name: str, new: list[Row]) -> pl.DataFrame:
    """A bid that was given for the day, or for that interval, stands."""
    table = CASE_TABLES[name]
    given = tables.get(name, table.empty())
    taken = set(given.select(*table.key, "interval_start").iter_rows())
    kept = (
        row
        for row in new
        if not {(*(row[k] for k in table.key), at) for at in (None, row["interval_start"])} & taken
    )
    return pl.concat([given, table.of(kept)])


class _Unit:
    def __init__(
        self, horizon: Horizon, rows: dict[str, list[Row]], stated: Row, cost: Row
    ) -> None:
        def having(table: str, column: str, value: str | None) -> list[Row]:
            return [row for row in rows[table] if row[column] == value]

        self.stated, self._cost, self._horizon = stated, cost, horizon
        self._name, node = stated["resource"], stated["node"]
        limits = [stated, *having("resource_limits", "resource", self._name)]
        self._top = max(0.0, *(row["max_mw"] or 0.0 for row in limits))
        rates = [(r["to_mw"], r["heat_rate"]) for r in having("heat_rates", "resource", self._name)]
        *lower, (last_mw, last_rate) = sorted(rates) or [(0.0, 0.0)]
        self._segments = [*lower, (max(last_mw, self._top), last_rate)]
        self._min_load_mmbtu = cost["min_load_mmbtu"]
        if self._min_load_mmbtu is None:
            self._min_load_mmbtu = stated["min_mw"] * self._segments[0][1]

        self._allowances = {row["ghg_area"]: row["allowance_price"] for row in rows["ghg_areas"]}
        points = having("aggregation_points", "node", node) or [{"bus": node, "weight": 1.0}]
        homes = [(having("buses", "bus", p["bus"])[0]["ghg_area"], p["weight"]) for p in points]
        self._homes = {home for home, _ in homes}
        allowance = sum(self._allowances.get(home, 0.0) * weight for home, weight in homes)
        allowance /= sum(weight for _, weight in homes)

        (fuel,) = having("fuels", "fuel", cost["fuel"]) or [{"price": 0.0, "emission_rate": 0.0}]
        self._emission_rate = fuel["emission_rate"]
        dated = {
            r["interval_start"]: r["price"] for r in having("fuel_prices", "fuel", cost["fuel"])
        }
        self._fuel_costs = {
            at: price + allowance * self._emission_rate
            for at, price in ({None: fuel["price"]} | dated).items()
        }

    def curves(self) -> Iterator[Row]:
        for at, fuel_cost in self._fuel_costs.items():
            for to_mw, rate in self._segments:
                price = rate * fuel_cost + self._cost["om_price"]
                yield {"resource": self._name, "interval_start": at, "to_mw": to_mw, "price": price}

    def commitment_costs(self) -> dict[str, float]:
        if self.stated["kind"] not in COMMITTABLE_KINDS:
            return {}
        hours, cost = self._horizon.hours, self._cost
        hourly = [self._fuel_costs.get(at, self._fuel_costs[None]) for at in self._horizon.starts]
        fuel_cost = float(hours @ hourly / hours.sum())
        upkeep = self.stated["min_mw"] * cost["om_price"]
        return {
            "min_load_cost": self._min_load_mmbtu * fuel_cost + upkeep,
            "start_cost": cost["start_mmbtu"] * fuel_cost + cost["start_om"],
        }

    def adders(self) -> list[Row]:
        mmbtu, reached = self._min_load_mmbtu, self.stated["min_mw"]
        for to_mw, rate in self._segments:
            further = max(min(to_mw, self._top) - reached, 0.0)
            mmbtu, reached = mmbtu + further * rate, reached + further
        bid = {"resource": self._name, "interval_start": None, "mw": self._top}
        return [
            bid | {"ghg_area": area, "price": price * self._emission_rate * mmbtu / self._top}
            for area, price in self._allowances.items()
            if price and self._top and area not in self._homes
        ]
