"""A West of three areas, in the layout of the public files."""

import numpy as np
import polars as pl

NAMES = {"CISO": "CALIFORNIA ISO", "BPAT": "BONNEVILLE, THE", "SRP": "SALT RIVER"}
PLACES = {"CISO": (36, -120), "BPAT": (46, -120), "SRP": (33, -112)}
HOUR = np.arange(8760) % 24


def record(mw, min_mw, min_load_mmbtu, *steps, up=2, start_om=0):
    """WECC's columns, for a curve whose steps are (width, heat rate)."""
    curve = {}
    for number, (width, rate) in enumerate(steps, start=2):
        curve |= {f"IncCap{number}(MW)": width, f"IncHR{number}(MMBTu/MWh)": rate}
    return curve | {
        "IOMaxCap(MW)": mw,
        "IOMinCap(MW)": min_mw,
        "MinInput(MMBTu)": min_load_mmbtu,
        "MinimumUpTime(hr)": up,
        "MinimumDownTime(hr)": 4,
        "RampUp Rate(MW/minute)": mw / 20,
        "Startup Cost Fixed($)": start_om,
        "StartFuel(MMBTu)": mw / 2,
        "VOM Cost": 2,
    }


def generator(plant, name, area, kind, mw, mover="CT", year=2000, **columns):
    latitude, longitude = PLACES.get(area, (33, -113))
    return {
        "plant_id_eia": plant,
        "plant_name_eia": name,
        "generator_id": "G",
        "NERC Region": "WECC",
        "Balancing Authority Code": area,
        "Status": "OP",
        "operating_year": year,
        "tech_type": kind,
        "prime_mover": mover,
        "Latitude": latitude,
        "Longitude": longitude,
        "capacity_mw": mw,
        "summer_capacity_mw": mw,
        "winter_capacity_mw": 1.1 * mw,
    } | columns


CYCLE = record(250, 100, 800, (50, 5.0), (100, 6.5), start_om=10_000)
GENERATORS = [
    # One combined cycle, listed by turbine.
    generator(1, "Bay Cycle", "CISO", "Gas_CC", 150, **CYCLE),
    generator(1, "Bay Cycle", "CISO", "Gas_CC", 150, **CYCLE),
    generator(1, "Bay Cycle", "CISO", "Gas_CC", 200, "CC", **CYCLE),
    generator(2, "Peaker", "CISO", "Gas_SC", 300, **record(100, 40, 500, (60, 8.0), up=1)),
    generator(3, "Tiny", "CISO", "Gas_SC", 20),
    generator(4, "Next Year", "CISO", "Gas_CC", 500, year=2020),
    generator(5, "Store", "CISO", "Battery", 50, "BA", energy_capacity_mwh=200),
    generator(6, "Upper Lake", "CISO", "Hydro", 100, "PS"),
    generator(7, "Big Dam", "BPAT", "Hydro", 1000, "HY"),
    generator(8, "Small Dam", "BPAT", "Hydro", 100, "HY"),
    generator(9, "Desert Atom", "SRP", "Nuclear", 400),
    generator(10, "Mesa", "SRP", "Coal", 300, **record(300, 90, 1000, (210, 9.5), up=100)),
    generator(11, "Merchant", "DEAA", "Gas_CC", 400),
    generator(12, "Back East", "PJM", "Coal", 900, **{"NERC Region": "RFC"}),
]


def hourly():
    """By quantity and area. The sun shines from 15:00 to 02:00 UTC."""
    nothing, evening = np.zeros(8760), (HOUR >= 17) & (HOUR <= 21)
    return {
        "load": {
            "CISO": 900.0 + 5 * HOUR + 200 * evening,
            "BPAT": nothing + 400,
            "SRP": nothing + 300,
        },
        "solar": {"CISO": 200.0 * ((HOUR >= 8) & (HOUR <= 18)), "BPAT": nothing, "SRP": nothing},
        "wind": {"CISO": nothing, "BPAT": nothing + 50, "SRP": nothing},
    }


def write_west(folder, series=None, years=(2019,), gas=(4.0, 2.0, 9.0)):
    def write(name, columns):
        pl.DataFrame(columns, infer_schema_length=None, strict=False).write_csv(folder / name)

    folder.mkdir(exist_ok=True)
    write("BAs.csv", {"Abbreviation": list(NAMES), "Name": list(NAMES.values())})
    paths = {"BPAT_CISO": 400, "CISO_BPAT": 0, "SRP_CISO": 600, "CISO_SRP": 200}
    write(
        "BA_to_BA_transmission_limits.csv",
        {"BA_to_BA": list(paths), "Limit_MW": list(paths.values())},
    )
    write("BA_to_BA_hurdle.csv", {"BA_to_BA": list(paths)[:3], "Hurdle_$/MWh": [4, 12, 3]})
    write("eia_plants_wecc.csv", GENERATORS)
    for year in years:
        for quantity, areas in (series or hourly()).items():
            columns = {area: pl.Series(mw).fill_nan(None) for area, mw in areas.items()}
            write(f"BA_{quantity}_{year}.csv", {" ": range(8760), **columns})
        prices = zip(NAMES.values(), gas, strict=True)
        write(f"Average_NG_prices_BAs_{year}.csv", {name: [price] * 365 for name, price in prices})
        write(f"BA_coal_prices_{year}.csv", {area: [2.0] * 365 for area in NAMES})
        weeks = np.arange(1, 53)
        dam = {"EIA_ID": 7, "bal_auth": "SRP", "min": 200, "max": 1000}
        write(
            f"p_mean_max_min_MW_WECC_302plants_weekly_{year}.csv",
            [dam | {"week": int(week), "mean": int(470 + week)} for week in weeks],
        )
    return folder
