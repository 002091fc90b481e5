"""Send a day's bids to two intake replicas, kill one midway, and count the bids in the day's case.

python -m benchmarks.bids [--bids 20000] [--coordinators 200] [--per-message 100]
"""

import asyncio
import signal
import tempfile
import time
from datetime import date

import polars as pl
import typer

from edam.platform.intake import channels
from edam.platform.intake.messages import Bid, SubmitBids
from edam_core.case.model import Header
from edam_core.messaging.connection.requests import ask
from edam_core.messaging.jetstream import objects
from edam_core.messaging.protocol import subjects
from edam_core.messaging.protocol.bundles import Bundle
from tests.helpers.platform.rig import Rig

DAY = "2026-07-15"
SEGMENTS = 10
AT_ONCE = 8


def price(unit: int, segment: int) -> float:
    """No two units bid alike, so a bid that went to the wrong one would show."""
    return 10 * segment + unit / 10_000


def messages(units: int, coordinators: int, per_message: int) -> list[tuple[str, SubmitBids]]:
    batches = []
    for owner in range(coordinators):
        own = range(owner, units, coordinators)
        for first in range(0, len(own), per_message):
            bids = [_bid(unit) for unit in own[first : first + per_message]]
            batches.append((f"sc{owner}", SubmitBids(day=DAY, id=f"{owner}/{first}", bids=bids)))
    return batches


def _bid(unit: int) -> Bid:
    curve = [{"to_mw": 10 * (n + 1), "price": price(unit, n)} for n in range(SEGMENTS)]
    return Bid.model_validate({"resource": str(unit), "energy_bids": curve})


def open_day(rig: Rig, units: int, coordinators: int) -> None:
    rows = (f"{unit},A,{10 * SEGMENTS},sc{unit % coordinators}" for unit in range(units))

    async def upload(client):
        bucket = await client.bus.jetstream.object_store(subjects.INPUTS)
        await bucket.put("resources.csv", "\n".join(["resource,node,max_mw,coordinator", *rows]))

    rig.ask(channels.OPEN_DAY, day=DAY, header=Header(trading_date=date.fromisoformat(DAY)))
    rig.do(upload)
    rig.ask(channels.PUT_TABLE, day=DAY, id="1", table="buses", rows=[{"bus": "A"}])
    rig.ask(channels.PUT_TABLE, day=DAY, id="2", table="resources", object="resources.csv")


def main(bids: int = 20_000, coordinators: int = 200, per_message: int = 100) -> None:
    batches = messages(bids, coordinators, per_message)
    with tempfile.TemporaryDirectory() as folder, Rig(folder, request_seconds=5) as rig:
        rig.cluster()
        doomed, _ = (
            each.ready() for each in (rig.serve("intake"), rig.serve("intake", "coordinator"))
        )
        open_day(rig, bids, coordinators)

        async def send_all(client):
            slots = asyncio.Semaphore(AT_ONCE)

            async def send(position, sender, request):
                async with slots:
                    if position == len(batches) // 2:
                        doomed.stop(signal.SIGKILL)
                    reply = await ask(client.bus, channels.SUBMIT_BIDS, request, sender)
                    return sum(verdict.accepted for verdict in reply.bids)

            return sum(await asyncio.gather(*(send(n, *each) for n, each in enumerate(batches))))

        started = time.monotonic()
        accepted = rig.do(send_all)
        sent = time.monotonic()
        rig.ask(channels.CLOSE_GATE, day=DAY)
        stored = rig.ask(channels.RUN_DAY, day=DAY, run="market").state.given["case"]
        closed = time.monotonic()
        case = Bundle.unpacked(rig.do(lambda client: objects.get(client.bus, stored))).as_case()

    curves = case.tables["energy_bids"].with_columns(pl.col("resource").cast(int))
    expected = [(u, 10 * (n + 1), price(u, n)) for u in range(bids) for n in range(SEGMENTS)]
    assert accepted == bids
    assert sorted(curves.select("resource", "to_mw", "price").rows()) == expected
    print(f"{bids:,} bids in {len(batches):,} messages took {sent - started:.1f} s")
    print(f"closing the gate and building the case took {closed - sent:.1f} s; none was lost")


if __name__ == "__main__":
    typer.run(main)
