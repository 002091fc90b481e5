"""`python -m benchmarks.planted_bugs [WORD...]`: plant all the bugs, or those that match a word.

It fails if the audit catches less than 95%, or if a bug changes nothing and so proves nothing.
"""

import os
import sys
from collections import Counter

from benchmarks.planted_bugs.catalogue import BUGS
from benchmarks.planted_bugs.trial import processes, trial
from benchmarks.processes import heading, row

TARGET = 0.95
OUTCOMES = CAUGHT, MISSED, CRASHED, REFUSED, HARMLESS = (
    "caught",
    "missed",
    "auditor crashed",
    "product refused",
    "changed nothing",
)


def outcome(clean, planted):
    """What became of a bug, and the evidence."""
    if planted.refusal:
        return REFUSED, planted.refusal
    changed = [name for name, table in planted.tables.items() if table != clean.tables.get(name)]
    if not changed:
        return HARMLESS, ""
    if planted.crash:
        return CRASHED, planted.crash
    if planted.violations:
        return CAUGHT, planted.violations[0]
    return MISSED, "changed " + ", ".join(changed)


def clean_trials(pool, markets):
    trials = dict(zip(markets, pool.map(trial, markets), strict=True))
    for market, found in trials.items():
        if fault := found.refusal or found.crash or found.violations:
            sys.exit(f"{market} fails with no bug in it: {fault}")
    return trials


def main(words):
    bugs = [b for b in BUGS if any(w in f"{b.stage} {b.name} {b.market}" for w in words or [""])]
    if not bugs:
        sys.exit(f"no bug's stage, name or market has {' or '.join(words)}")
    for bug in bugs:
        bug.code()  # an edit that no longer applies stops the run now
    markets, counts = [bug.market for bug in bugs], Counter()
    with processes(os.cpu_count()) as pool:
        clean = clean_trials(pool, sorted(set(markets)))
        heading("stage", "bug", "market", "outcome", "evidence")
        for bug, planted in zip(bugs, pool.map(trial, markets, bugs), strict=True):
            result, evidence = outcome(clean[bug.market], planted)
            counts.update([(bug.stage, result), ("all", result)])
            row(bug.stage, bug.name, bug.market, result, evidence[:200])
    print()
    heading("stage", *OUTCOMES)
    for stage in (*sorted({bug.stage for bug in bugs}), "all"):
        row(stage, *(counts[stage, result] for result in OUTCOMES))
    caught = counts["all", CAUGHT]
    print(f"\nThe audit caught {caught} of {len(bugs)}: {caught / len(bugs):.1%}.")
    sys.exit(caught < TARGET * len(bugs) or counts["all", HARMLESS] > 0)


if __name__ == "__main__":
    main(sys.argv[1:])
