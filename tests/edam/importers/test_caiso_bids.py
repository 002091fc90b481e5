import zipfile

import polars as pl
import pytest

from edam.importers.caiso_bids.curves import Point, demand_curve, supply_curve, supply_curves
from edam.importers.caiso_bids.importer import import_caiso_bids
from edam.runs import Watcher, run_locally
from edam_core.case.faults import InputError
from edam_core.case.reading.files import read_case
from tests.helpers.analysis import command
from tests.helpers.oasis import NO_DATA, BidFile, zipped

# Two configurations, as the report lists them: the larger first, and nothing to part them.
STAGES = ((200, 30), (400, 30), (100, 32), (150, 36), (220, 36))


def points(*pairs):
    return [Point(*pair) for pair in pairs]


def stack(**day):
    """With 2.5% of losses, demand is 205 MW, and the $45 step is the last one needed."""
    return (
        BidFile(**day)
        .schedule(1, 30)
        .schedule(1, 20)
        .curve(2, (0, 20), (100, 45), (300, 45))
        .schedule(9, 200, kind="LOAD")
    )


@pytest.fixture
def imported(tmp_path):
    def read(bids, *changes):
        (tmp_path / "bids.csv").write_text(bids if isinstance(bids, str) else bids.text())
        (tmp_path / "mine.csv").write_text("\n".join(("assumption,applies_to,value", *changes)))
        return import_caiso_bids(tmp_path / "bids.csv", tmp_path / "mine.csv")

    return read


def rows(case, table, resource, *columns, hour=0, **others):
    found = case.tables[table].filter(resource=resource, **others)
    if "interval_start" in found.columns:
        found = found.filter(interval_start=case.horizon.starts[hour])
    return found.select(columns).rows()


def cleared(case, passes=("ifm",)):
    run = run_locally(case, "edam", passes, Watcher())
    assert run.audit.passed, run.audit.violations
    return run.passes["ifm"].tables


@pytest.mark.parametrize(
    ("day", "hours", "version"),
    [("2019-03-10", 23, 2), ("2025-07-15", 24, 3), ("2018-11-04", 25, 2)],
)
def test_any_day_clears_at_the_step_that_meets_demand(imported, day, hours, version):
    case, _ = imported(stack(day=day, hours=hours, version=version))
    tables = cleared(case)
    assert tables["prices"].select("node", "lmp").rows() == hours * [("CISO", 45)]
    assert set(tables["schedules"].filter(resource="gen_2")["energy_mw"]) == {205 - 30 - 20}


def test_the_repeated_hour_keeps_its_own_bid(imported):
    bids = stack(day="2018-11-04", hours=25).schedule(8, 7, kind="LOAD", hours=range(2, 3))
    case, _ = imported(bids)
    assert [rows(case, "self_schedules", "load_8", "mw", hour=h) for h in (1, 2)] == [[], [(7,)]]


def test_points_in_any_order_make_one_curve():
    (curve,) = supply_curves(points((180, 61), (83, 53), (160, 57), (200, 61)))
    assert (curve.bottom, curve.segments) == (83, [(160, 53), (180, 57), (200, 61)])
    assert demand_curve(points((50, 9), (0, 10), (80, 9))).segments == [(50, 10), (80, 9)]


def test_overlapping_curves_offer_each_mw_once_at_its_lowest_price():
    curve = supply_curve(points(*STAGES))
    assert (curve.bottom, curve.segments) == (100, [(120, 30), (300, 30), (350, 32), (400, 36)])


def test_a_gap_between_curves_takes_the_price_above_it():
    curve = supply_curve(points((50, 25), (60, 25), (10, 30), (20, 30)))
    assert curve.segments == [(20, 25), (50, 25), (60, 30)]


def test_a_plants_configurations_are_parted_and_followed_through_the_day(imported):
    bids = (
        stack()
        .curve(3, *STAGES, hours=range(12))
        .curve(3, (195, 31), (390, 31), hours=range(12, 24))
    )
    case, _ = imported(bids)
    limits = {
        (name, hour): rows(case, "resource_limits", name, "min_mw", "max_mw", hour=hour)
        for name in ("gen_3_1", "gen_3_2")
        for hour in (0, 12)
    }
    assert list(limits.values()) == [[(100, 220)], [], [(200, 400)], [(195, 390)]]
    assert case.tables["transitions"]["cost"].to_list() == [80 * (400 - 220), 0]


def test_a_plant_that_self_schedules_is_one_unit(imported):
    case, _ = imported(stack().curve(3, *STAGES).schedule(3, 100))
    assert "plants" not in case.tables
    assert rows(case, "resource_limits", "gen_3", "max_mw") == [(400,)]


def test_commitment_costs_follow_from_the_bid_and_the_assumptions(imported):
    bids = stack().curve(3, (120, 30), (200, 30))
    for peaker, price in ((4, 10), (5, 50), (6, 60)):
        bids.curve(peaker, (20, price), (40, price))
    case, notes = imported(bids.curve(4, (40, 1), product="NR"), "start_cost,peaker,100")
    costs = ("min_load_cost", "start_cost", "min_up_hours", "start_minutes")
    assert rows(case, "resources", "gen_3", *costs) == [(30 * (120 + 0.3 * 200), 80 * 200, 6, None)]
    assert rows(case, "resources", "gen_4", *costs) == [(50 * (20 + 0.25 * 40), 100 * 40, 1, 10)]
    assert rows(case, "resources", "gen_2", *costs) == [(0, 0, 0, None)]
    assert "As mine.csv asks, start_cost for peaker is 100." in notes


def test_cheap_reserve_providers_have_limited_water(imported):
    bids = stack().schedule(3, 10).curve(3, (10, 0), (110, 0)).curve(3, (50, 1), product="SR")
    case, _ = imported(bids.curve(4, (0, -15), (80, -15)))
    assert rows(case, "resources", "gen_3", "max_daily_mwh") == [(24 * (10 + 0.3 * 100),)]
    assert rows(case, "resources", "gen_4", "max_daily_mwh") == [(None,)]


def test_capacity_bids_keep_their_prices(imported):
    bids = (
        stack()
        .curve(2, (30, 4), product="RU", SCH_BID_Y2AXISDATA=2)
        .curve(2, (None, 0.5), product="RMU")
        .curve(2, (40, 3), product="SR")
        .schedule(2, 5, product="SR")
        .curve(2, (60, 9), product="RC")
        .schedule(2, 5, product="LFU")
    )
    case, notes = imported(bids)
    columns = ("product", "mw", "price", "self_provided_mw", "mileage_price")
    assert sorted(rows(case, "capacity_bids", "gen_2", *columns)) == [
        ("rcd", 300, 0, 0, 0),
        ("rcu", 60, 9, 0, 0),
        ("reg_up", 30, 4 + 2, 0, 0.5),
        ("spin", 40, 3, 5, 0),
    ]
    required = case.tables["service_requirements"].select("product", "mw").unique().rows()
    assert dict(required) == pytest.approx({"reg_up": 0.014 * 200, "spin": 0.035 * 200})
    assert any("(LFU) are left out" in note for note in notes)


def test_the_direction_of_interties_is_inferred(imported):
    bids = (
        stack()
        .curve(11, (0, 30), (50, 40), (100, 40), kind="INTERTIE")
        .curve(12, (0, 10), (25, 5), (50, 5), kind="INTERTIE")
        .curve(13, (0, -5), (60, -5), kind="INTERTIE")
        .curve(14, (0, 35), (90, 35), kind="INTERTIE")
        .schedule(15, 100, kind="INTERTIE")
        .schedule(16, None, kind="INTERTIE")
    )
    case, notes = imported(bids)
    ties = {name for name in case.tables["resources"]["resource"] if "port_" in name}
    assert ties == {"import_11", "export_12", "export_13", "import_14", "import_15"}
    assert rows(case, "self_schedules", "import_15", "mw") == [(79,)]
    assert rows(case, "self_schedules", "scheduled_exports", "mw") == [(21,)]
    assert "Resources that bid and schedule nothing are left out: 1." in notes
    assert "Rows that give no MW and no price are left out: 1." in notes


def test_a_battery_fills_when_energy_is_cheap_and_empties_at_the_peak(imported):
    bids = (
        stack()
        .curve(3, (-10, 50), (0, 60), (10, 60))
        .curve(4, (0, 200), (500, 200))
        .schedule(8, 300, kind="LOAD", hours=range(12, 20))
    )
    tables = cleared(imported(bids).case, passes=None)
    peak = tables["schedules"].filter(resource="storage_3").sort("interval_start")[12:20]
    assert peak["energy_mw"].sum() == pytest.approx(4 * 10)


@pytest.mark.parametrize(("hours", "bounds"), [(range(24), (5, 25)), (range(3, 4), (0, 40))])
def test_only_bounds_for_every_hour_replace_the_assumed_duration(imported, hours, bounds):
    bids = stack().curve(3, (-10, 5), (10, 5))
    bids.curve(3, (None, None), hours=hours, MINEOHSTATEOFCHARGE=5, MAXEOHSTATEOFCHARGE=25)
    case, _ = imported(bids)
    assert rows(case, "storage", "storage_3", "min_charge_mwh", "max_charge_mwh") == [bounds]


def test_storage_can_hold_its_self_schedules_and_may_only_regulate(imported):
    bids = (
        stack()
        .schedule(3, -10, hours=range(6))
        .schedule(3, 10, hours=range(18, 24))
        .curve(4, (2, 0), product="RU")
        .curve(4, (4, 0), product="RD")
    )
    tables = cleared(imported(bids).case)
    assert tables["relaxations"].is_empty()
    assert tables["schedules"].filter(resource="storage_4")["reg_down_mw"].min() == 3.6


def test_a_bound_on_the_charge_holds_in_its_hour(imported):
    bids = stack().curve(3, (-10, 5), (10, 5))
    bids.curve(3, (None, None), hours=range(17, 18), MINEOHSTATEOFCHARGE=33)
    schedule = cleared(imported(bids).case)["schedules"].filter(resource="storage_3")
    assert schedule["charge_mwh"][17] == pytest.approx(33)


def test_a_day_with_the_higher_bid_cap_is_admitted(imported):
    case, _ = imported(stack().curve(3, (0, 2000), (10, 2000)))
    settings = case.settings
    assert (settings.bids.energy_cap, settings.pricing.shortage) == (2000, 2000)
    assert settings.penalties.ordinary_demand == 2 * 1150


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (stack().text().replace("DAM", "RTM"), "row 2, column MARKET_RUN_ID: is not DAM"),
        (stack().curve(3, (5, None)).text(), "row 8, column SCH_BID_Y1AXISDATA: a point needs"),
        (stack().schedule(3, -5, kind="LOAD").text(), "row 8, column SELFSCHEDMW: is negative"),
        (stack().schedule(9, 5).text(), "row 8, column RESOURCE_TYPE: differs"),
        (stack(hours=25).text(), "lies outside 2025-07-15"),
        (stack().text().replace("15T07:00", "15T07:30"), "does not last for whole hours"),
        (stack().curve(3, *(201 * [(1, 1)])).text(), "over 200 rows for one hour"),
        (BidFile().schedule(1, 5).text(), "has no load"),
        (BidFile().text(), "has a header and no bids"),
        ("NODE,MW\nA,1\n", "is not OASIS's report of public bids"),
        (NO_DATA, "No data returned"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_a_bad_file_is_refused_with_its_place(imported, text, problem):
    with pytest.raises(InputError, match=problem):
        imported(text)


def test_the_assumptions_can_be_written_edited_and_passed_back(tmp_path, capsys):
    mine, bids = tmp_path / "mine.csv", zipped(tmp_path / "b.zip", {"b.csv": stack().text()})
    assert command(capsys, "import", "assumptions", "caiso-bids", "--out", mine)[0] == 0
    mine.write_text(mine.read_text().replace("loss_share,,0.025", "loss_share,,0.1"))
    assert command(capsys, "import", "assumptions", "caiso-bids", "--out", mine)[0] == 2

    arguments = ("import", "caiso-bids", bids, "--out", tmp_path / "case", "--assumptions", mine)
    code, text = command(capsys, *arguments)
    assert (code, text.count("As mine.csv asks")) == (0, 1)
    assert rows(read_case(tmp_path / "case"), "self_schedules", "losses", "mw") == [(20,)]


def test_a_real_day_keeps_all_its_self_scheduled_load(public_data):
    path = public_data / "caiso/bids/20181104_20181104_PUB_DAM_GRP_N_N_v2_csv.zip"
    case, _ = import_caiso_bids(path)
    with zipfile.ZipFile(path) as archive:
        stated = pl.read_csv(archive.read(archive.namelist()[0]), infer_schema_length=None)
    start, end = (
        pl.col(f"TIMEINTERVAL{edge}_GMT").str.to_datetime(time_zone="UTC")
        for edge in ("START", "END")
    )
    loads = stated.filter(RESOURCE_TYPE="LOAD")
    mwh = loads.select((pl.col("SELFSCHEDMW") * (end - start).dt.total_hours()).sum()).item()
    scheduled = case.tables["self_schedules"].filter(pl.col("resource").str.starts_with("load_"))
    assert (len(case.horizon), scheduled["mw"].sum()) == (25, pytest.approx(mwh))
