"""Tiny source files in the public formats."""

import json

BUS = "1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 100 20 0 0 1 1 0 230 1 1.1 0.9"
GEN = "1 0 0 50 -50 1.02 100 1 200 0"
BRANCH = "1 2 0.01 0.1 0 0 0 0 0 0 1 -360 360"
GENCOST = "2 0 0 2 20 0"


def matpower_file(folder, bus=BUS, gen=GEN, branch=BRANCH, gencost=GENCOST, more=""):
    """By default a unit of 200 MW at $20 on bus 1, and a load of 100 MW on bus 2.

    The matrices start on lines 4 to 7, and `more` on line 8.
    """
    matrices = {"bus": bus, "gen": gen, "branch": branch, "gencost": gencost}
    lines = ["function mpc = tiny", "mpc.version = '2';", "mpc.baseMVA = 100;"]
    lines += [f"mpc.{name} = [{rows}];" for name, rows in matrices.items()]
    path = folder / "tiny.m"
    path.write_text("\n".join([*lines, more]), encoding="utf-8")
    return path


def thermal(points=((10, 300), (100, 2100)), **changes):
    """A pglib-uc unit; by default 10 to 100 MW at $20, long online at its minimum."""
    return {
        "must_run": 0,
        "power_output_minimum": points[0][0],
        "power_output_maximum": points[-1][0],
        "ramp_up_limit": 1000,
        "ramp_down_limit": 1000,
        "ramp_startup_limit": 1000,
        "ramp_shutdown_limit": 1000,
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": points[0][0],
        "unit_on_t0": 1,
        "time_up_t0": 100,
        "time_down_t0": 0,
        "startup": [{"lag": 1, "cost": 0}],
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in points],
        **changes,
    }


def pglib_uc_file(folder, demand, units, name="tiny.json", **changes):
    instance = {
        "time_periods": len(demand),
        "demand": demand,
        "reserves": [0] * len(demand),
        "thermal_generators": units,
        "renewable_generators": {},
        **changes,
    }
    (folder / name).write_text(json.dumps(instance), encoding="utf-8")
    return folder / name


_UNIT = {
    **dict.fromkeys(("PMin MW", "Min Down Time Hr", "Min Up Time Hr", "Ramp Rate MW/Min"), 0),
    **{f"Start Time {tier} Hr": 0 for tier in ("Cold", "Warm", "Hot")},
    **{f"Start Heat {tier} MBTU": 0 for tier in ("Cold", "Warm", "Hot")},
    **dict.fromkeys(("Non Fuel Start Cost $", "Fuel Price $/MMBTU", "VOM"), 0),
    "Output_pct_0": 0,
    "Output_pct_1": 0,
    "Output_pct_2": "NA",
    "HR_avg_0": 0,
    "HR_incr_1": 0,
    "HR_incr_2": "NA",
    **dict.fromkeys(("Emissions CO2 Lbs/MMBTU", "Pump Load MW", "Storage Roundtrip Efficiency"), 0),
}
_BURNER = {
    "PMin MW": 40,
    "Min Down Time Hr": 4,
    "Min Up Time Hr": 8,
    "Ramp Rate MW/Min": 3,
    "Start Time Cold Hr": 12,
    "Start Time Warm Hr": 3,
    "Start Time Hot Hr": 1,
    "Start Heat Cold MBTU": 500,
    "Start Heat Warm MBTU": 300,
    "Start Heat Hot MBTU": 100,
    "Non Fuel Start Cost $": 50,
    "Fuel Price $/MMBTU": 2,
    "VOM": 1,
    "Output_pct_0": 0.2,
    "Output_pct_1": 0.5,
    "Output_pct_2": 1,
    "HR_avg_0": 12000,
    "HR_incr_1": 8000,
    "HR_incr_2": 10000,
    "Emissions CO2 Lbs/MMBTU": 100,
}


def rts_gmlc_folder(folder):
    """Two areas on 2020-07-15: a triangle of buses 101, 102 and 201, and a spur to 202."""

    def unit(name, kind, mw, **more):
        row = {"GEN UID": name, "Bus ID": name[:3], "Unit Type": kind, "Category": kind}
        return {**row, "PMax MW": mw, **_UNIT, **more}

    battery = {"Pump Load MW": 8, "Storage Roundtrip Efficiency": 85}
    units = [
        unit("101_STEAM", "STEAM", 200, **_BURNER),
        unit("102_CT", "CT", 200, **{**_BURNER, "Fuel Price $/MMBTU": 5}),
        unit("201_CC", "CC", 200, **_BURNER),
        unit("101_HYDRO", "HYDRO", 20),
        unit("202_WIND", "WIND", 80),
        unit("202_CSP", "CSP", 20),
        unit("201_STORAGE", "STORAGE", 10, **battery),
        unit("102_SYNC_COND", "SYNC_COND", 0),
    ]
    hourly = {
        "Load": {"1": [100] * 24, "2": [150] * 24},
        "Hydro": {"101_HYDRO": [15] * 24},
        "Wind": {"202_WIND": [50] * 24},
        "CSP": {"202_CSP": [0] * 10 + [50, 50] + [0] * 12},
        "Spin": {"Spin_Up_R1": [3] * 24},
    }
    pointed = [
        *(("Area", area, "MW Load", "LOAD") for area in "12"),
        ("Generator", "101_HYDRO", "PMax MW", "Hydro"),
        ("Generator", "202_WIND", "PMax MW", "Wind"),
        ("Generator", "202_STORE", "Natural_Inflow", "CSP"),
        ("Reserve", "Spin_Up_R1", "Requirement", "Spin"),
        *(("Reserve", name, "Requirement", "Daily") for name in ("Reg_Up", "Flex_Up")),
    ]
    files = {
        "SourceData/bus.csv": [
            "Bus ID,Bus Name,Bus Type,MW Load,MVAR Load,V Mag,MVAR Shunt B,Area,lat,lng",
            "101,Ash,Ref,30,6,1.03,0,1,33,-113",
            "102,Birch,PV,10,2,1.02,0,1,34,-113",
            "201,Cedar,PV,50,10,1.02,0,2,34,-115",
            "202,Doum,PQ,0,0,0.99,-10,2,35,-115",
        ],
        "SourceData/branch.csv": [
            "UID,From Bus,To Bus,R,X,B,Cont Rating,STE Rating,Tr Ratio",
            "A1,101,102,0.005,0.05,0.01,200,240,0",
            "AB1,101,201,0.005,0.05,0.01,150,180,0",
            "AB2,201,102,0.005,0.05,0.01,120,150,0",
            "B1,201,202,0.005,0.05,0,200,240,1.03",
        ],
        "SourceData/dc_branch.csv": ["UID,From Bus,To Bus,MW Load", "DC1,101,202,25"],
        "SourceData/gen.csv": [",".join(units[0]), *(_line(row.values()) for row in units)],
        "SourceData/storage.csv": [
            "GEN UID,Storage,Max Volume GWh,Initial Volume GWh,position",
            "202_CSP,202_STORE,0.05,0,head",
            "201_STORAGE,201_HEAD,0.04,0.02,head",
            "201_STORAGE,201_TAIL,0.04,0.02,tail",
        ],
        "SourceData/timeseries_pointers.csv": [
            "Simulation,Category,Object,Parameter,Scaling Factor,Data File",
            *(_line(["DAY_AHEAD", *row[:3], 999, f"../series/{row[3]}.csv"]) for row in pointed),
        ],
        "series/Daily.csv": [
            _line(["Year", "Month", "Day", *range(1, 25)]),
            _line([2020, 7, 15, *range(10, 34)]),
        ],
    }
    for name, columns in hourly.items():
        rows = zip(range(1, 25), *columns.values(), strict=True)
        header = _line(["Year", "Month", "Day", "Period", *columns])
        files[f"series/{name}.csv"] = [header, *(_line([2020, 7, 15, *row]) for row in rows)]
    for name, lines in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder


def _line(values):
    return ",".join(map(str, values))
