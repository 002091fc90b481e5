"""Run the benchmarks named, or all of them, one after another."""

import subprocess
import sys

BENCHMARKS = (
    "unit_commitment",
    "security_constrained",
    "rts_days",
    "west",
    "caiso_days",
    "overheads",
    "modelling",
    "california",
    "realtime",
    "settlement",
    "crr",
    "network",
    "reading",
    "bids",
    "requirements",
    "faults",
    "planted_bugs",
)

for name in sys.argv[1:] or BENCHMARKS:
    if name not in BENCHMARKS:
        sys.exit(f"there is no benchmark {name!r}; choose from {', '.join(BENCHMARKS)}")
    print(f"\n## {name}\n", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
