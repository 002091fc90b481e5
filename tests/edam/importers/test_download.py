"""`edam download`, against a server of the tests' own on loopback."""

import hashlib
import io
import threading
import time
import zipfile
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from edam.cli.main import main
from edam.importers.download import fetching, sources
from edam.importers.download.settings import DownloadSettings

TABLE = b"NODE,MW\nA,1\n"
THROTTLED = b"<html>CAISO Acceptable Use Policy Violation. Please retry after 5 seconds.</html>"


def zipped(content=TABLE, name="report.csv"):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def refusal(code, words):
    note = f"<m:ERROR><m:ERR_CODE>{code}</m:ERR_CODE><m:ERR_DESC>{words}</m:ERR_DESC></m:ERROR>"
    return zipped(note, "INVALID_REQUEST.xml")


def reply(body=b"", status=200, **headers):
    return status, {"Content-Length": len(body)} | headers, body


REPORT = zipped()
CUT_SHORT = (200, {"Content-Length": len(REPORT)}, REPORT[:40])


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked.append(self.path)
        server.times.append(time.monotonic())
        status, headers, body = server.first.pop(0) if server.first else server.usual(self.path)
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """Gives the replies in `first`, and then the `usual` one. No test can reach another host."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.times, server.first = [], [], []
        server.usual = lambda _: reply(REPORT)
        address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("EDAM_GITHUB_URL", address)
        monkeypatch.setenv("EDAM_OASIS_URL", f"{address}/oasisapi/")
        monkeypatch.setenv("EDAM_CACHE_DIR", str(tmp_path / "cache"))
        monkeypatch.setenv("EDAM_DOWNLOAD_PAUSE_SECONDS", "0")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.chdir(tmp_path)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def pinned(server, monkeypatch):
    """The West is one small file with a checksum."""
    url = f"http://127.0.0.1:{server.server_port}/BAs.csv"
    file = sources.RemoteFile("BAs.csv", url, hashlib.sha256(TABLE).hexdigest())
    monkeypatch.setattr(sources, "_pinned", lambda *_: [file])
    server.usual = lambda _: reply(TABLE)


def edam(line):
    with pytest.raises(SystemExit) as ended:
        main(line.split())
    return ended.value.code


def bids(options=""):
    return edam(f"download caiso-bids --date 2025-07-13 --out out {options}")


def queries(server, *names):
    found = (dict(parse_qsl(urlsplit(path).query)) for path in server.asked)
    return [tuple(query[name] for name in names) for query in found]


def kept(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def test_bids_come_a_day_to_a_file_with_their_credit(server, tmp_path, capsys):
    assert bids("--days 2") == 0
    assert server.asked[0] == (
        "/oasisapi/GroupZip?groupid=PUB_DAM_GRP&version=3&resultformat=6"
        "&startdatetime=20250713T07:00-0000"
    )
    names = ["20250713_20250713_PUB_DAM_GRP.zip", "20250714_20250714_PUB_DAM_GRP.zip"]
    assert kept(tmp_path / "out") == names
    assert (tmp_path / "out" / names[1]).read_bytes() == REPORT
    assert "California ISO's" in capsys.readouterr().out


def test_prices_start_a_day_early_and_follow_the_clock_in_spans_that_oasis_allows(server):
    assert edam("download caiso-prices --date 2024-10-15 --days 31 --node a,B --out out") == 0
    assert queries(server, "node", "startdatetime", "enddatetime") == [
        ("A", "20241014T07:00-0000", "20241113T08:00-0000"),
        ("B", "20241014T07:00-0000", "20241113T08:00-0000"),
        ("A", "20241113T08:00-0000", "20241115T08:00-0000"),
        ("B", "20241113T08:00-0000", "20241115T08:00-0000"),
    ]


def test_forecasts_come_with_their_outcomes(server):
    assert edam("download caiso-forecasts --date 2024-01-01 --out out") == 0
    assert queries(server, "market_run_id") == [("DAM",), ("ACTUAL",)]


def test_the_cache_answers_the_second_time_unless_forced(server, tmp_path, capsys):
    assert bids() == bids("--out other") == 0
    assert len(server.asked) == 1
    assert kept(tmp_path / "other") == kept(tmp_path / "out")
    assert "cached" in capsys.readouterr().err
    assert bids("--force") == 0
    assert len(server.asked) == 2


def test_prices_that_may_still_be_corrected_are_fetched_until_they_are_final(server, monkeypatch):
    for today, requests in ((2, 1), (3, 2), (30, 3), (31, 3)):
        monkeypatch.setattr(sources, "_today", lambda day=today: date(2025, 7, day))
        assert edam("download caiso-prices --date 2025-07-01 --out out") == 0
        assert len(server.asked) == requests


def test_queries_to_oasis_keep_their_distance(server, monkeypatch):
    monkeypatch.setenv("EDAM_DOWNLOAD_PAUSE_SECONDS", "0.1")
    assert bids("--days 2") == 0
    assert server.times[1] - server.times[0] >= 0.1


PASSING_FAULTS = {
    "rate limit": reply(THROTTLED, 429),
    "rate limit with status 200": reply(THROTTLED),
    "still preparing": reply(refusal(1015, "GroupZip DownLoad is in Processing")),
    "server error": reply(status=503),
    "cut short": CUT_SHORT,
    "cut short with no stated length": (200, {}, REPORT[:40]),
    "flipped byte": reply(REPORT.replace(b"A,1", b"A,2")),
    "web page": reply(b"<html>Log in to use this network</html>"),
    "plain text": reply(b"Down for\nmaintenance"),
    "empty": reply(),
}


@pytest.mark.parametrize("fault", PASSING_FAULTS.values(), ids=PASSING_FAULTS)
def test_a_fault_is_retried_and_never_leaves_a_file(server, tmp_path, capsys, fault):
    server.first = [fault] * 6
    assert bids() == 1
    assert "gave up after 5 attempts" in capsys.readouterr().err
    assert kept(tmp_path) == []
    assert bids() == 0
    assert [path.read_bytes() for path in (tmp_path / "out").iterdir()] == [REPORT]


def test_waits_double_and_heed_the_server(server, pinned, monkeypatch):
    monkeypatch.setenv("EDAM_DOWNLOAD_PAUSE_SECONDS", "6")
    monkeypatch.setattr(fetching.time, "sleep", (waits := []).append)
    server.first = [reply(status=500)] * 2 + [reply(status=429, **{"Retry-After": 70})]
    assert edam("download west --out out") == 0
    assert waits == [6, 12, 70]


@pytest.mark.parametrize(
    "absent", [reply(refusal(1000, "No data returned")), reply(zipped(b"NODE,MW\n"))]
)
def test_a_day_that_oasis_lacks_fails_the_command_but_not_the_other_days(server, tmp_path, absent):
    server.first = [absent]
    assert bids("--days 2") == 1
    assert kept(tmp_path / "out") == ["20250714_20250714_PUB_DAM_GRP.zip"]


@pytest.mark.parametrize(
    ("refused", "message"),
    [
        (reply(refusal(1001, "Invalid Parameters")), "Invalid Parameters"),
        (reply(status=403), "403"),
    ],
)
def test_a_refusal_is_quoted_and_not_retried(server, capsys, refused, message):
    server.first = [refused]
    assert bids("--days 2") == 1
    assert len(server.asked) == 1
    assert message in capsys.readouterr().err


def test_a_file_without_its_checksum_is_not_kept(server, pinned, tmp_path, capsys):
    server.first = [reply(TABLE + b"B,2\n")]
    assert edam("download west --out out") == 1
    assert "BAs.csv: what arrived does not have the pinned SHA-256" in capsys.readouterr().err
    assert kept(tmp_path) == []


def test_a_spoilt_cache_is_fetched_again(pinned, tmp_path):
    assert edam("download west --out out") == 0
    next((tmp_path / "cache").iterdir()).write_text("spoilt")
    assert edam("download west --out other") == 0
    assert (tmp_path / "other" / "BAs.csv").read_bytes() == TABLE


def test_a_users_edit_is_replaced_only_when_forced(pinned, tmp_path):
    assert edam("download west --out out") == edam("download west --out out") == 0
    (edited := tmp_path / "out" / "BAs.csv").write_text("mine")
    assert edam("download west --out out") == 2
    assert edited.read_text() == "mine"
    assert edam("download west --out out --force") == 0
    assert edited.read_bytes() == TABLE


@pytest.mark.parametrize(
    ("day", "years"), [(date(2020, 7, 1), [2020]), (date(2019, 12, 29), [2019, 2020])]
)
def test_a_western_day_needs_the_years_of_the_days_around_it(day, years):
    found = sources.west(DownloadSettings().github_url, sources.Days(day, day)).files
    names = [file.name for file in found]
    assert [name for name in names if "load" in name] == [f"BA_load_{y}.csv" for y in years]
    assert "eia_plants_wecc.csv" in names


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("west --date 2021-12-31 --days 2", "covers 2019-01-01 to 2021-12-31, not 2022-01-01"),
        ("west --days 2", "--days needs --date"),
        ("rts-gmlc --date 2019-07-01", "not 2019-07-01"),
        (f"caiso-bids --date {date.today() - timedelta(days=30)}", "90 days after the day"),
        ("caiso-prices --date 9999-12-31 --days 9", "9999-12-31"),
        ("caiso-prices --date 2024-01-01 --node ../a", "is not a node's name"),
        ("caiso-prices --date soon", "--date soon"),
    ],
)
def test_what_cannot_be_had_is_refused_without_asking(server, capsys, options, message):
    assert edam(f"download {options} --out out") == 2
    assert message in capsys.readouterr().err
    assert server.asked == []


def test_a_bad_setting_is_named(monkeypatch, capsys):
    monkeypatch.setenv("EDAM_DOWNLOAD_PAUSE_SECONDS", "-1")
    assert bids() == 2
    assert "EDAM_DOWNLOAD_PAUSE_SECONDS" in capsys.readouterr().err


def test_the_wests_checksums_are_those_of_its_files(server, public_data, tmp_path):
    source = public_data / "west"
    server.usual = lambda path: reply((source / path.rpartition("/")[2]).read_bytes())
    assert edam("download west --out out") == 0
    assert len(kept(tmp_path / "out")) == 24


def test_rts_gmlc_can_be_imported_as_it_is_downloaded(server, public_data, monkeypatch):
    source, listed = public_data / "rts-gmlc", sources._pinned
    # The local copy has the notice, but not the README that holds it.
    monkeypatch.setattr(sources, "_pinned", lambda *where: listed(*where)[1:])
    server.usual = lambda path: reply((source / path.partition("RTS_Data/")[2]).read_bytes())
    assert edam("download rts-gmlc --out out") == 0
    assert edam("import rts-gmlc out --out case") == 0
