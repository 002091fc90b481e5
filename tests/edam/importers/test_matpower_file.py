import math

import pytest

from edam.importers.matpower.source import read_matpower
from edam_core.case.faults import InputError
from tests.helpers.sources import BUS, matpower_file

UNTIDY = """\
function s = untidy  % mpc.bus = [9];
%{
s.baseMVA = 1;
%}
s.version = '2'; s.baseMVA = 1e2
s.bus = [ % bus_i type ... ]
\t1, 3, 0, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9;

\t2  1  5.5e1 0 0 0 ... the rest follows
\t   1 1 0 230 1 1.1 0.9
%\t3 1 0 0 0 0 1 1 0 230 1 1.1 0.9;
\t400 1 -.5 0 0 0 1 1 0 230 1 1.1 0.9];
s.gen = [1 0 0 Inf -Inf 1 100 1 200 0];
s.bus_name = { 'O''Hare 100%'; 'B; [east]'; "Peña" };
s.dcline = [2 400 1 0 0 0 0 1 1 -30 40];
s.reserves.zones = [1];
end
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_comments_commas_inf_and_gaps_in_bus_numbers_are_all_read(tmp_path, encoding, newline):
    (tmp_path / "untidy.m").write_text(UNTIDY, encoding=encoding, newline=newline)
    source = read_matpower(tmp_path / "untidy.m")
    assert source.base_mva == 100
    assert source.bus.select("bus_i", "pd", "name", "line").rows() == [
        ("1", 0, "O'Hare 100%", 7),
        ("2", 55, "B; [east]", 9),
        ("400", -0.5, "Peña", 12),
    ]
    assert source.gen.select("qmax", "qmin").row(0) == (math.inf, -math.inf)
    assert source.dcline.select("f_bus", "t_bus", "pmin", "pmax").rows() == [("2", "400", -30, 40)]
    assert source.other_fields == ("reserves.zones",)


@pytest.mark.parametrize(
    ("parts", "fault"),
    [
        ({"more": "mpc.branch(:, 4) = mpc.branch(:, 4) / 2;"}, "row 8: expected data"),
        ({"more": "mpc.areas = [1 2]';"}, "row 8: expected data"),
        ({"more": "mpc.baseMVA = 100 * 2;"}, "row 8: expected data"),
        ({"more": "mpc.areas = [1 2"}, r"row 8: this \[ is never closed"),
        ({"more": "mpc.areas ="}, "row 8: expected data"),
        ({"more": "mpc.baseMVA = 0;"}, "column baseMVA: must be a number above 0"),
        ({"more": "mpc.version = '1';"}, "only format version 2"),
        ({"more": "mpc.bus_name = {'A'};"}, "one row for each row of mpc.bus"),
        ({"gen": ""}, "mpc.gen is missing or empty"),
        ({"gen": "1 0 0 50 -50 1 100 1 200"}, "row 5: this row of mpc.gen has 9 values, not 10"),
        ({"bus": BUS + "; 3 1 0 0 0 1 1 0 230 1 1.1 0.9"}, "has 12 values, not 13"),
        ({"gen": "1 0 0 50 -50 1 100 1 2OO 0"}, "row 5, column PMAX: '2OO' is not a finite"),
        ({"gen": "1 0 0 50 -50 1 100 1 NaN 0"}, "column PMAX: 'NaN' is not a finite"),
        ({"gen": "1.5 0 0 50 -50 1 100 1 200 0"}, "column GEN_BUS: '1.5' is not a whole"),
        ({"gen": "7 0 0 50 -50 1 100 1 200 0"}, "row 5, column GEN_BUS: bus 7 is not in mpc.bus"),
        ({"bus": f"{BUS}; {BUS}"}, "column BUS_I: bus 1 is defined twice"),
    ],
)
def test_a_bad_file_is_refused_by_place(tmp_path, parts, fault):
    with pytest.raises(InputError, match=f"tiny.m.*{fault}"):
        read_matpower(matpower_file(tmp_path, **parts))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nowhere\.m: cannot be read"):
        read_matpower(tmp_path / "nowhere.m")
