import polars as pl
import pytest

import edam
from edam.audit import auditor
from edam_core.case.reading.files import write_case
from tests.helpers.platform.days import small_market


def test_a_case_is_read_cleared_saved_and_read_back(tmp_path):
    write_case(small_market().case(), tmp_path / "case")
    case = edam.read_case(str(tmp_path / "case"))
    results = edam.clear(case, passes=["ifm"], settings={"solver.gap": 0.02, "network.ac": None})
    assert results["ifm/prices"].filter(node="B")["lmp"].to_list() == pytest.approx([50, 50])
    assert results.summary["audit"] == {"passed": True, "violations": []}
    results.save(tmp_path / "results")
    read = edam.read_results(tmp_path / "results")
    assert read.case.settings.solver.gap == 0.02
    assert all(read[name].equals(frame) for name, frame in results.items())
    with pytest.raises(KeyError, match="choose from ifm/"):
        results["ruc/prices"]


def test_a_case_changed_in_memory_is_validated():
    case = small_market().case()
    elsewhere = case.with_tables(resources=case.tables["resources"].with_columns(node=pl.lit("Z")))
    with pytest.raises(edam.InputError, match="resources, row 1, column node"):
        edam.clear(elsewhere)
    with pytest.raises(edam.InputError, match=r"did you mean 'solver\.gap'"):
        edam.clear(case, settings={"solver.gapp": 0.1})


def test_a_failed_audit_warns(monkeypatch):
    monkeypatch.setattr(auditor, "audit", lambda run: ["a price is wrong"])
    with pytest.warns(UserWarning, match="the audit failed: a price is wrong"):
        assert not edam.clear(small_market().case(), passes=["rse"]).summary["audit"]["passed"]
