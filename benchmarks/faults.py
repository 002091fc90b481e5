"""Strike a running platform with seeded random faults; every run must give the undisturbed tables.

python -m benchmarks.faults [--faults 50] [--seed 1]
"""

import random
import signal
import tempfile
import time
from collections import Counter

import typer

from edam.platform.work.services import WORKERS
from edam_core.messaging.protocol import subjects
from tests.helpers.platform.days import assert_same_tables, small_market, undisturbed
from tests.helpers.platform.rig import Rig, until


def kill_worker(rig, draw, worker):
    _restart(worker, signal.SIGKILL)


def stop_worker(rig, draw, worker):
    _restart(worker, signal.SIGTERM)


def kill_any_service(rig, draw, worker):
    _restart(draw.choice(rig.services), signal.SIGKILL)


def kill_broker(rig, draw, worker):
    _restart(draw.choice(rig.brokers), signal.SIGKILL)


def kill_queue_leader(rig, draw, worker):
    _restart(rig.leader_of(subjects.QUEUES), signal.SIGKILL)


def restart_all_brokers(rig, draw, worker):
    for broker in rig.brokers:
        broker.stop(signal.SIGKILL)
    for broker in rig.brokers:
        broker.start()


FAULTS = (
    kill_worker,
    stop_worker,
    kill_any_service,
    kill_broker,
    kill_queue_leader,
    restart_all_brokers,
)


def _restart(process, number):
    process.stop(number)
    process.start()


def main(faults: int = 50, seed: int = 1) -> None:
    draw, struck = random.Random(seed), Counter()
    case = small_market().case()
    expected = undisturbed(case)
    with tempfile.TemporaryDirectory() as folder, Rig(folder, grace_seconds=0) as rig:
        rig.cluster()
        for _ in range(2):
            rig.serve("intake", "coordinator")
            rig.serve(*WORKERS)
        for number in range(faults):
            run, started = f"run-{number}", time.monotonic()
            fault, step = draw.choice(FAULTS), draw.choice([*expected.passes, "audit"])
            gate = rig.gate(run, step).order("hold")
            rig.submit(run, case)
            solver = until(gate.starts)[-1]
            worker = next((s for s in rig.services if solver in s.descendants()), rig.services[1])
            # From the start of a step, the fault lands anywhere in its solve, report or hand-over.
            gate.open()
            time.sleep(draw.uniform(0, 0.3))
            fault(rig, draw, worker)
            assert_same_tables(rig.fetch(run), expected)
            struck[fault.__name__] += 1
            print(f"{run}: {fault.__name__} at {step}, {time.monotonic() - started:.1f} s")
    print(f"{faults} faults, no run lost or changed: {dict(struck)}")


if __name__ == "__main__":
    typer.run(main)
