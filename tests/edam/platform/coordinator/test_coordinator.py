"""The coordinator dies at each moment of its work in turn, on a broker in memory."""

import asyncio
from datetime import UTC, datetime
from itertools import count

from edam.platform.coordinator import service
from edam.platform.intake.plans import market_steps
from edam_core.messaging.jetstream.records import Entry
from edam_core.messaging.protocol.messages import Ended, Job, RunEvent, RunState, Start, Stored


class KilledError(Exception):
    pass


class Broker:
    """Stands in for the bus and the state bucket. The write numbered `fatal` is the last act."""

    def __init__(self, fatal):
        self.entry, self.sent, self.fatal, self.writes = None, {}, fatal, 0

    async def get(self, run):
        return self.entry

    async def replace(self, run, old, new):
        self.entry = Entry(self.writes, new)
        self._written()
        return True

    async def store(self, subject, message, identity):
        self.sent.setdefault(identity, message)
        self._written()

    def _written(self):
        self.writes += 1
        if self.writes == self.fatal:
            raise KilledError


def stored(key):
    return Stored(bucket="b", key=key, size=1, sha256="")


async def play(broker, steps):
    state = RunState(
        run="day",
        submitted=datetime.now(UTC),
        fingerprint="",
        time_limit_seconds=1,
        given={"case": stored("case")},
        steps=steps,
    )
    queue, done = [(Start(state=state), "intake")], set()
    while queue:
        command, sender = queue.pop(0)
        try:
            await service.Coordinator(broker).handle(command.encoded(), sender)
        except KilledError:
            queue.append((command, sender))  # it comes again, after the others
        for job in [m for m in broker.sent.values() if isinstance(m, Job) and m.step not in done]:
            assert set(steps[job.step].inputs) <= broker.entry.value.objects.keys()
            done.add(job.step)
            # Two workers finish each job, and the first result is the one that must count.
            results = (stored("first"), stored("second"))
            queue += [(Ended(**dict(job), result=r), steps[job.step].service) for r in results]


def test_a_death_after_any_write_loses_and_repeats_nothing(monkeypatch):
    monkeypatch.setattr(service, "run_states", lambda broker: broker)
    steps = market_steps("edam")
    for fatal in count(1):
        broker = Broker(fatal)
        asyncio.run(play(broker, steps))
        state = broker.entry.value
        assert state.status == "finished"
        assert {step.result.key for step in state.steps.values()} == {"first"}
        events = [each.event for each in broker.sent.values() if isinstance(each, RunEvent)]
        assert sorted(events) == ["finished", "started", *["step_done"] * len(steps)]
        if broker.writes < fatal:
            break
    assert fatal > 3 * len(steps)
