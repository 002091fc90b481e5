"""What the first release stored still opens and works.

`format_1.tar.xz` was made by that release from one two-area market of two hours: the case, its runs
under two designs, an hour of real time, a study, and objects as the platform stores them.
"""

import tarfile
from pathlib import Path

import polars as pl
import pytest

import edam
from edam.cli.main import main
from edam.ifm import service as ifm
from edam_core.messaging.protocol.bundles import Bundle

STORED = Path(__file__).parents[1] / "fixtures" / "released" / "format_1.tar.xz"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with tarfile.open(STORED) as archive:
        archive.extractall(filter="data")

    def run(line, codes=(0,)):
        with pytest.raises(SystemExit) as exit:
            main(line.split())
        output = "".join(capsys.readouterr())
        assert exit.value.code in codes, output
        return output

    return run


@pytest.mark.parametrize("folder", ["edam", "three-pass", "realtime"])
def test_a_run_opens_whole_and_is_explained_compared_and_audited(command, folder):
    stored = {
        f"{path.parent.name}/{path.stem}"
        for path in Path(folder).glob("*/*")
        if path.parent.name != "case"
    }

    assert set(edam.read_results(folder)) == stored
    assert "LMP" in command(f"explain price {folder} B --at 01:00")
    assert "cheap" in command(f"explain unit {folder} cheap")
    assert "energy" in command(f"explain line {folder} load_B energy")
    assert folder in command(f"compare {folder} study/runs/penalties.spin=2250/case")
    # A later audit may name a fault found since, but it must be able to read the run.
    verdict = command(f"audit {folder}", codes=(0, 1))
    assert not any(text in verdict for text in ("could not finish", "is missing", "wrong type"))


@pytest.mark.parametrize("folder", ["edam", "three-pass"])
def test_a_run_is_settled_again_on_meter_data(command, folder):
    Path("meters.csv").write_text("resource,mw\nload_A,55\nload_B,125\n")

    command(f"settle {folder} --meters meters.csv", codes=(0, 1))

    results = edam.read_results(folder)
    demand = results["settlement/determinants"].filter(account="load_B")
    assert demand["metered_demand_mwh"].to_list() == pytest.approx([125, 125])
    assert results["settlement/lines"]["amount"].sum() == 0


def test_real_time_plays_from_a_stored_run(command):
    command("realtime edam --out later --hours 1", codes=(0, 1))

    assert edam.read_results("later")["rtd/prices"]["interval_start"].n_unique() == 12


def test_a_study_resumes_with_nothing_left_to_run(command):
    before = Path("study/runs/penalties.spin=2250/case/summary.json").read_text()

    command("study case --out study --vary penalties.spin=2250,2300 --local --passes ifm")

    assert Path("study/runs/penalties.spin=2250/case/summary.json").read_text() == before
    assert pl.read_parquet("study/study.parquet")["scenario"].n_unique() == 2


def test_a_run_in_flight_goes_on_from_its_stored_objects(command):
    stored = {path.stem: Bundle.unpacked(path.read_bytes()) for path in Path("objects").iterdir()}
    case = stored.pop("case").as_case()

    result = ifm.run(case, {name: bundle.as_result() for name, bundle in stored.items()})

    served = result.tables["schedules"].filter(resource="load_B")
    assert served["energy_mw"].to_list() == [-110, -130]
