import pickle
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from edam_core.case.faults import Fault, InputError
from edam_core.case.reading.files import read_case, write_case
from edam_core.case.reading.overrides import with_overrides
from edam_core.case.tables.resources import RESOURCES
from tests.helpers.markets import Market

HEADER = "format_version = 1\ntrading_date = 2026-07-15\n"
FORMS = {"csv": ("case", False), "parquet": ("case", True), "workbook": ("case.xlsx", False)}
AWKWARD_NAMES = ["=SUM(A1)", "'=1", "''@x", "'plain", "-1", '="007"', "007", "1e3", "NA", "#N/A"]
AWKWARD_NAMES += ["a,b", 'say "x"', "a;b", "two\nlines", "<script>", "Łódź", "true", "{kind}"]


def assert_same(read, case):
    assert read.header == case.header
    assert read.tables.keys() == case.tables.keys()
    for name, frame in case.tables.items():
        assert_frame_equal(read.tables[name], frame, check_exact=True)


@pytest.mark.parametrize(("name", "parquet"), FORMS.values(), ids=FORMS)
def test_a_case_reads_back_exactly(tmp_path, name, parquet):
    changes = {
        "bids.energy_cap": float("inf"),
        "pricing.non_spin": ((0, 5), (3, 7)),
        "network.ac": False,
        "mitigation.reference_bus": "007",
    }
    market = Market(25, day=date(2026, 11, 1), settings=changes).line("A", "007", 1.234)
    market.load([hour / 7 for hour in range(25)])
    for resource in AWKWARD_NAMES:
        market.unit(resource, 100 / 3, 0.1 + 0.2, at="007", must_run=True, max_daily_starts=2)
    write_case(market.case(), tmp_path / name, parquet)
    assert_same(read_case(tmp_path / name), market.case())


@settings(max_examples=20, deadline=None)
@given(
    st.lists(
        st.text("'=+-@\",;|\t\n 07.a", min_size=1).map(str.strip).filter(bool),
        min_size=1,
        unique=True,
    ),
    st.floats(0, 1e9),
)
def test_any_ids_and_numbers_read_back(tmp_path_factory, names, mw):
    market, folder = Market(), tmp_path_factory.mktemp("case")
    for name in names:
        market.unit(name, mw, 20, at=name)
    write_case(market.case(), folder)
    assert_same(read_case(folder), market.case())


def test_written_tables_hold_only_what_is_used_and_no_formula(tmp_path):
    write_case(Market(2).unit("=SUM(A1)", 100, [-5, None]).case(), tmp_path)
    assert (tmp_path / "resources.csv").read_text() == "resource,node,max_mw\n'=SUM(A1),A,100.0\n"
    assert (
        "'=SUM(A1),2026-07-15T00:00:00-07:00,100.0,-5.0"
        in (tmp_path / "energy_bids.csv").read_text()
    )


def test_a_table_of_nothing_but_defaults_keeps_its_rows(tmp_path):
    case = Market().load(5).add("areas", area="SYSTEM").case()
    write_case(case, tmp_path)
    assert_same(read_case(tmp_path), case)


def test_writing_replaces_an_old_case_and_keeps_its_notes(folder):
    path = folder({"notes.md": "mine", "Branches.CSV": "stale"})
    write_case(Market().load(5).case(), path, parquet=True)
    assert (path / "notes.md").read_text() == "mine"
    assert read_case(path)[RESOURCES]["resource"].to_list() == ["load_A"]


@pytest.mark.parametrize("name", ["_buses.csv", "buses.csv.bak", "buses.csv~", "buses.csv.orig"])
def test_writing_keeps_a_table_that_was_set_aside(tmp_path, name):
    write_case(Market().load(5).case(), tmp_path)
    (tmp_path / name).write_text("bus\nold\n")
    write_case(Market().load(6).case(), tmp_path)
    assert (tmp_path / name).read_text() == "bus\nold\n"


def test_writing_leaves_a_folder_that_is_no_case_alone(tmp_path, faults):
    (tmp_path / "buses.csv").write_text("mine")
    assert "is not a case" in faults(write_case, Market().load(5).case(), tmp_path)[0]
    assert (tmp_path / "buses.csv").read_text() == "mine"


def test_every_fault_is_listed_at_once_and_only_once(folder, faults):
    path = folder(
        {
            "case.toml": HEADER + "[settings.solver]\ngapp = 0.1\n",
            "resources.csv": "Fleet\nresource,kind,node,min_mw,Max MW,colour\n"
            "G,generator,7,50,40,\nH,generator,A,0,lots,\n\nB,batery,A,-5,5,\n",
            "energy_bid.csv": "resource,to_mw,price\nH,10,30\nH,20,20\nHH,5,1\n",
        }
    )
    found = faults(read_case, path)
    assert [fault.partition(": ")[0] for fault in found] == [
        "case.toml, row 4",
        "energy_bid.csv",
        "energy_bid.csv, row 3, column price",
        "energy_bid.csv, row 4, column resource",
        "resources.csv, row 2, column colour",
        "resources.csv, row 3, column node",
        "resources.csv, row 3, column min_mw",
        "resources.csv, row 4, column Max MW",
        "resources.csv, row 6, column kind",
    ]
    hints = [fault.partition("did you mean ")[2] for fault in found if "did you mean" in fault]
    assert hints == ["'settings.solver.gap'?", "'energy_bids'?", "'H'?", "'007'?"]


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("trading_date = 2026-07-15", "case.toml: format_version: a value is required"),
        ("format_version = 2\nnew = 1", "case.toml, row 1: format_version: 2 is newer"),
        ("format_version = 1", "case.toml: trading_date: a value is required"),
        (
            "format_version = 1\ntrading_date = '07/08/2026'",
            "case.toml, row 2: trading_date: could",
        ),
        ("format_version = 1\ntrading_date = 20260715.5", "case.toml, row 2: trading_date: "),
        (HEADER + "name = unquoted", "case.toml, row 3: is not valid TOML"),
        (HEADER + "time_zone = 'America/LosAngeles'", "did you mean 'America/Los_Angeles'?"),
        (HEADER + "time_zone = '../x'", "is not an IANA time zone"),
        (HEADER + "interval_minutes = 7", "row 3: interval_minutes: 7 does not divide an hour"),
        (HEADER + "intervals = 0", "row 3: intervals: '0' should be greater than"),
        (HEADER + "intervals = 1000000000", "more than a year"),
        (HEADER + "[solver]\ngap = 0.1", "did you mean 'settings.solver.gap'?"),
        (HEADER + "settings = 3", "settings: unknown setting"),
        (HEADER + "[settings.solver]\ngap = true", "row 4: settings.solver.gap: cannot be true"),
        (HEADER + "[settings.solver]\ngap = nan", "row 4: settings.solver.gap: "),
        (HEADER + "[settings.mitigation]\nreference_bus = 7", "bus; did you mean '007'?"),
        (HEADER + "[settings.pricing]\nnon_spin = [[0, 9], [5, 8]]", "may not fall"),
        (HEADER + "[files]\nencoding = 'klingon'", "row 4: files.encoding: 'klingon' is not"),
    ],
)
def test_a_bad_header(folder, faults, content, fault):
    (found,) = faults(read_case, folder({"case.toml": content}))
    assert fault in found


def test_tables_are_checked_even_if_the_day_is_unknown(folder, faults):
    files = {"case.toml": "format_version = 1", "meters.csv": "resource,HE,mw\nL,1,5\nL,2,x\n"}
    assert len(faults(read_case, folder(files))) == 2


def test_the_header_settles_what_files_leave_open(folder):
    header = HEADER + "[files]\nencoding = 'cp1250'\ndecimal_mark = ','"
    resources = "resource;node;max_mw\nŁódź;A;1.200\n".encode("cp1250")
    case = read_case(folder({"case.toml": header, "resources.csv": resources}))
    assert case[RESOURCES].select("resource", "max_mw").rows() == [("Łódź", 1200)]


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        ({"case.toml": None}, "has no case.toml"),
        ({"resources.csv": None}, "resources: a case needs this table"),
        ({"resources.csv": "resource,node\n"}, "resources: a case needs this table"),
        ({"buses.csv": None}, "buses: a case needs this table"),
        ({"buses.csv": None, "buses.parquet": "text"}, "buses.parquet: cannot be read as Parquet"),
        ({"buses.csv": "name\nx\n"}, "buses.csv, row 1, column bus: this column is required"),
        ({"buses.tsv": "bus\nA\n"}, "buses.tsv: buses.csv holds this table too"),
        ({"branches.xls": "old"}, "branches.xls: is not in a format that can be read"),
        ({"meters.csv": ""}, "meters.csv: is empty"),
        ({"shopping.csv": "a\n1\n"}, "shopping.csv: unknown table"),
    ],
)
def test_a_bad_folder(folder, faults, files, fault):
    (found,) = faults(read_case, folder(files))
    assert fault in found


def test_notes_locks_and_empty_tables_are_no_faults(folder):
    extras = dict.fromkeys(("README.md", ".DS_Store", "~$buses.xlsx", "_old.csv"), "x")
    path = folder({**extras, "Energy Bids.csv": "resource,to_mw,price\n"})
    assert read_case(path / "case.toml").tables.keys() == {"buses", "resources"}


def test_ids_that_only_look_alike_are_spelt_out(folder, faults):
    files = {
        "buses.csv": "bus\nLos Banos\n",
        "resources.csv": "resource,node,max_mw\nG,Los\xa0Banos,5",
    }
    (fault,) = faults(read_case, folder(files))
    assert fault.endswith(r"did you mean 'Los Banos'? This one is 'Los\xa0Banos'")


def test_a_missing_case_gets_a_hint(tmp_path, faults):
    (tmp_path / "summer").mkdir()
    assert faults(read_case, tmp_path / "sumer")[0].endswith("did you mean 'summer'?")


def test_overrides_are_typed_and_keep_other_settings():
    case = Market(settings={"solver.gap": 0.5, "network.ac": True}).load(5, at="101").case()
    changes = ["settings.solver.time_limit_seconds = 9", "mitigation.reference_bus=101"]
    changes += ["network.ac=", "ghg.gross_limit=no", "pricing.non_spin=[[0, 5]]"]
    changed = with_overrides(case, changes).settings
    assert (changed.solver.gap, changed.solver.time_limit_seconds) == (0.5, 9)
    assert (changed.mitigation.reference_bus, changed.network.ac) == ("101", None)
    assert (changed.ghg.gross_limit, changed.pricing.non_spin) == (False, ((0, 5),))


@pytest.mark.parametrize(
    ("override", "fault"),
    [
        ("solver.gap", "--set: 'solver.gap' is not KEY=VALUE"),
        ("gap=0.1", "--set: gap: unknown setting; did you mean 'solver.gap'?"),
        ("solver.gap=2", "--set: solver.gap: '2' should be less than or equal to 1"),
        ("pricing.non_spin=[0,", "--set: pricing.non_spin: "),
        ("mitigation.reference_bus=Z", "'Z' is not a known bus"),
        ("bids.energy_cap=10", "energy_bids, row 1, column price: 20 is above the cap of 10"),
    ],
)
def test_a_bad_override(faults, override, fault):
    (found,) = faults(with_overrides, Market().unit("G", 5, 20).case(), [override])
    assert fault in found


def test_the_error_crosses_processes_and_cannot_steer_a_terminal():
    error = pickle.loads(pickle.dumps(InputError([Fault("a\x1b[2J.csv", 2, "mw", "bad")])))
    assert str(error) == r"a\x1b[2J.csv, row 2, column mw: bad"
