"""The catalogue of `benchmarks.planted_bugs` must follow the source that it edits."""

from benchmarks.planted_bugs.catalogue import BUGS
from benchmarks.planted_bugs.markets import MARKETS


def test_every_bug_still_applies_and_none_is_in_the_audit():
    assert len(BUGS) >= 40
    for bug in BUGS:
        assert bug.code() != compile(bug.path.read_text(encoding="utf-8"), bug.path, "exec")
        assert not bug.module.startswith("edam.audit")


def test_the_bugs_and_the_markets_name_each_other():
    assert {bug.market for bug in BUGS} == set(MARKETS)
