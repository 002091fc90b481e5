"""Small markets for tests, written the way an example reads."""

from collections import defaultdict
from datetime import date

from edam_core.case.model import Case, Header
from edam_core.case.settings import Settings
from edam_core.case.tables import CASE_TABLES


class Market:
    """Builds a case. Where a value is a list, it gives one row per interval."""

    def __init__(self, intervals=1, minutes=60, day=date(2026, 7, 15), settings=None):
        self.header = Header(
            trading_date=day,
            interval_minutes=minutes,
            intervals=intervals,
            settings=Settings().changed(settings or {}),
        )
        self.starts = Case(self.header, {}).horizon.starts.to_list()
        self.rows = defaultdict(list)

    def add(self, table, **row):
        """Add to any table. A None in a list leaves that interval without a row."""
        series = {name: value for name, value in row.items() if isinstance(value, list)}
        if not series:
            self.rows[table].append(row)
            return self
        for start, *values in zip(self.starts, *series.values(), strict=True):
            if None not in values:
                dated = dict(zip(series, values, strict=True))
                self.rows[table].append({**row, **dated, "interval_start": start})
        return self

    def bus(self, bus, **columns):
        return self.add("buses", bus=bus, **columns)

    def line(self, from_bus, to_bus, limit=None, x=0.1, name=None, **columns):
        ends = {"from_bus": self._known(from_bus), "to_bus": self._known(to_bus)}
        name = name or from_bus + to_bus
        return self.add("branches", branch=name, **ends, reactance_pu=x, limit_mw=limit, **columns)

    def transfer(self, from_area, to_area, limit, name=None, **columns):
        ends = {"from_area": from_area, "to_area": to_area}
        name = name or f"{from_area}>{to_area}"
        return self.add("transfers", transfer=name, **ends, limit_mw=limit, **columns)

    def resource(self, name, kind, at="A", **columns):
        return self.add("resources", resource=name, kind=kind, node=self._known(at), **columns)

    def unit(self, name, mw, price, at="A", kind="generator", **columns):
        """A resource of up to `mw` with a one-segment bid."""
        self.resource(name, kind, at, max_mw=mw, **columns)
        return self.bid(name, mw, price)

    def bid(self, name, to_mw, price):
        return self.add("energy_bids", resource=name, to_mw=to_mw, price=price)

    def load(self, mw, at="A", name=None, forecast=None, **columns):
        """A self-scheduled load."""
        name = name or f"load_{at}"
        self.resource(name, "load", at, **columns).add("self_schedules", resource=name, mw=mw)
        if forecast is not None:
            self.add("demand_forecasts", resource=name, mw=forecast)
        return self

    def offer(self, name, product, mw, price=0, **columns):
        row = {"resource": name, "product": product, "mw": mw, "price": price}
        return self.add("capacity_bids", **row, **columns)

    def require(self, product, mw, area="SYSTEM", **columns):
        if product in ("iru", "ird"):
            return self.add("imbalance_requirements", area=area, product=product, mw=mw, **columns)
        return self.add("service_requirements", region=area, product=product, mw=mw)

    def case(self):
        tables = {name: CASE_TABLES[name].of(rows) for name, rows in self.rows.items()}
        return Case.of(self.header, tables)

    def _known(self, node):
        buses = [row["bus"] for row in self.rows["buses"]]
        points = [row["node"] for row in self.rows["aggregation_points"]]
        if node not in buses + points:
            self.bus(node)
        return node
