"""The files of GO WEST and PyPSA-USA, under the names that a case uses."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl

from edam_core.arrays import Floats
from edam_core.case.faults import Fault, file_error, raise_any
from edam_core.case.reading.table_file import read_columns
from edam_core.schema import Column, amount, count, number, text

YEARS = (2019, 2020, 2021)
# Row 0 of an hourly file starts at this hour, UTC, on 1 January.
FIRST_HOUR = 7
CURVE_STEPS = range(2, 8)
# Areas that have generators and no load, and the area that each is counted in.
_HOSTS = {
    **dict.fromkeys(("AVRN", "GRID"), "BPAT"),
    **dict.fromkeys(("DEAA", "HGMA"), "SRP"),
    **dict.fromkeys(("GWA", "WWA"), "NWMT"),
    "GRIF": "WALC",
    "GRIS": "PNM",
}
_GENERATORS = {
    "plant_id": count("plant_id_eia", "", required=True),
    "plant": text("plant_name_eia", "", required=True),
    "generator": text("generator_id", ""),
    "region": text("NERC Region", ""),
    "area": text("Balancing Authority Code", ""),
    "status": text("Status", ""),
    "year": number("operating_year", ""),
    "type": text("tech_type", ""),
    "prime_mover": text("prime_mover", ""),
    "turbine": text("Turbine Type", ""),
    "latitude": number("Latitude", ""),
    "longitude": number("Longitude", ""),
    "nameplate_mw": amount("capacity_mw", "", required=True),
    "summer_mw": number("summer_capacity_mw", ""),
    "winter_mw": number("winter_capacity_mw", ""),
    "mwh": amount("energy_capacity_mwh", ""),
    "min_down_hours": amount("MinimumDownTime(hr)", ""),
    "min_up_hours": amount("MinimumUpTime(hr)", ""),
    "ramp_mw_per_min": amount("RampUp Rate(MW/minute)", ""),
    "start_om": amount("Startup Cost Fixed($)", ""),
    "start_mmbtu": amount("StartFuel(MMBTu)", ""),
    "om_price": amount("VOM Cost", ""),
    "curve_max_mw": number("IOMaxCap(MW)", ""),
    "curve_min_mw": number("IOMinCap(MW)", ""),
    "min_load_mmbtu": amount("MinInput(MMBTu)", ""),
    **{f"width_{step}": number(f"IncCap{step}(MW)", "") for step in CURVE_STEPS},
    **{f"rate_{step}": number(f"IncHR{step}(MMBTu/MWh)", "") for step in CURVE_STEPS},
}
_HYDRO = {
    "plant_id": count("EIA_ID", "", required=True),
    "area": text("bal_auth", "", required=True),
    "week": count("week", "", required=True, maximum=53),
    **{f"{name}_mw": amount(name, "", required=True) for name in ("min", "mean", "max")},
}
_DAILY_FILES = {"gas": "Average_NG_prices_BAs_{}.csv", "coal": "BA_coal_prices_{}.csv"}


class Source:
    """Each file is read when it is first needed, and only once."""

    def __init__(self, folder: Path) -> None:
        if not (folder / "BAs.csv").is_file():
            problem = "does not hold the West's data, since it has no BAs.csv"
            raise file_error(str(folder), f"{problem}; `edam download west` fetches it")
        self._folder = folder
        named = {"area": "Abbreviation", "name": "Name"}
        columns = {name: text(header, "", required=True) for name, header in named.items()}
        self.names = self._read("BAs.csv", columns)
        repeats = self.names.filter(~pl.col("area").is_first_distinct())
        raise_any(
            Fault("BAs.csv", row, "Abbreviation", "is listed twice") for row in repeats["row"]
        )
        self.areas: list[str] = self.names["area"].to_list()
        self._years: dict[tuple[str, int], Floats] = {}
        self._hydro: dict[int, pl.DataFrame] = {}

    @cached_property
    def generators(self) -> pl.DataFrame:
        """Those in the areas, in service or not."""
        return (
            self._read("eia_plants_wecc.csv", _GENERATORS)
            .with_columns(pl.col("area").replace(_HOSTS))
            .filter(pl.col("area").is_in(self.areas), region="WECC")
        )

    @cached_property
    def paths(self) -> pl.DataFrame:
        """`from_area, to_area, limit_mw, hurdle_price`; a price that is not given is blank."""
        limits = self._by_path("BA_to_BA_transmission_limits.csv", "limit_mw", "Limit_MW")
        hurdles = self._by_path("BA_to_BA_hurdle.csv", "hurdle_price", "Hurdle_$/MWh")
        return limits.join(hurdles, on=["from_area", "to_area"], how="left", maintain_order="left")

    def hydro(self, year: int) -> pl.DataFrame:
        """Each plant's lowest, mean and highest MW in each week."""
        if year not in self._hydro:
            file = f"p_mean_max_min_MW_WECC_302plants_weekly_{year}.csv"
            self._hydro[year] = self._read(file, _HYDRO)
        return self._hydro[year]

    def hourly(self, quantity: str, start: datetime, hours: int, year: int) -> Floats:
        """[hour, area] MW of `load`, `solar` or `wind`; NaN where the files have none."""
        stamps = (start + timedelta(hours=hour - FIRST_HOUR) for hour in range(hours))
        places = ((at.astimezone(UTC).date(), at.astimezone(UTC).hour) for at in stamps)
        return self._picked(f"BA_{quantity}_{{}}.csv", self.areas, 24, places, year)

    def daily(self, fuel: str, days: Iterable[date], year: int) -> Floats:
        """[day, area] $/MMBtu of `gas` or `coal`; NaN where the files have none."""
        headers = self.names["name"].to_list() if fuel == "gas" else self.areas
        return self._picked(_DAILY_FILES[fuel], headers, 1, ((day, 0) for day in days), year)

    def _picked(
        self,
        pattern: str,
        headers: list[str],
        per_day: int,
        places: Iterable[tuple[date, int]],
        needed_year: int,
    ) -> Floats:
        """Only the file of `needed_year` must be there. No file has 29 February."""
        rows = []
        for day, hour in places:
            file = pattern.format(day.year)
            there = day.year == needed_year or (self._folder / file).is_file()
            if not there or (day.month, day.day) == (2, 29):
                rows.append(np.full(len(headers), np.nan))
                continue
            if (pattern, day.year) not in self._years:
                self._years[pattern, day.year] = self._year(file, headers, 365 * per_day)
            days_before = day.replace(year=YEARS[0]).timetuple().tm_yday - 1
            rows.append(self._years[pattern, day.year][days_before * per_day + hour])
        return np.array(rows)

    def _year(self, file: str, headers: list[str], rows: int) -> Floats:
        values = self._read(file, {header: number(header, "") for header in headers})
        if absent := [header for header in headers if not values[header].count()]:
            raise_any(Fault(file, None, header, "is missing or blank") for header in absent)
        if values.height != rows:
            problem = "a row's place gives its time, and 29 February is left out"
            raise file_error(file, f"has {values.height:,} rows, and needs {rows:,}: {problem}")
        return values.select(headers).to_numpy()

    def _by_path(self, file: str, name: str, header: str) -> pl.DataFrame:
        columns = {
            "path": text("BA_to_BA", "", required=True),
            name: amount(header, "", required=True),
        }
        ends = pl.col("path").str.splitn("_", 2).struct.rename_fields(["from_area", "to_area"])
        paths = self._read(file, columns).with_columns(ends.alias("ends")).unnest("ends")
        known = pl.all_horizontal(pl.col("from_area", "to_area").is_in(self.areas)).fill_null(False)
        for wrong, problem in (
            (~known, "is not two areas of BAs.csv, joined by _"),
            (~pl.col("path").is_first_distinct(), "is listed twice"),
        ):
            rows = paths.filter(wrong).select("row", "path").iter_rows()
            raise_any(Fault(file, row, "BA_to_BA", f"'{path}' {problem}") for row, path in rows)
        return paths.select("from_area", "to_area", name)

    def _read(self, file: str, columns: dict[str, Column]) -> pl.DataFrame:
        table = read_columns(self._folder / file, list(columns.values()))
        return table.rename({column.name: name for name, column in columns.items()})
