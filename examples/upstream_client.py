"""One trading day on the platform, with nats-py and nothing of open-edam.

    python examples/upstream_client.py nats://127.0.0.1:4222

It plays three parties: the operator, and the scheduling coordinators `north` and `south`. Their
passwords are in PASSWORD_OPERATOR, PASSWORD_NORTH and PASSWORD_SOUTH. TLS_CA names a CA file.
"""

import asyncio
import json
import os
import ssl
import sys
import uuid

import nats

DAY = "2026-07-15"
TABLES = {
    "buses": [{"bus": "A"}, {"bus": "B"}],
    "branches": [
        {"branch": "AB", "from_bus": "A", "to_bus": "B", "reactance_pu": 0.1, "limit_mw": 100}
    ],
    "resources": [
        {"resource": "hydro", "node": "A", "max_mw": 300, "coordinator": "north"},
        {"resource": "gas", "node": "B", "max_mw": 300, "coordinator": "south"},
        {"resource": "city", "node": "B", "kind": "load", "coordinator": "south"},
    ],
    "demand_forecasts": [{"resource": "city", "mw": 150}],
}
BIDS = {
    "north": [{"resource": "hydro", "energy_bids": [{"to_mw": 300, "price": 20}]}],
    "south": [
        {"resource": "gas", "energy_bids": [{"to_mw": 300, "price": 50}]},
        {"resource": "city", "self_schedules": [{"mw": 150}]},
    ],
}


async def connect(url, user):
    tls = (
        ssl.create_default_context(cafile=os.environ["TLS_CA"]) if "TLS_CA" in os.environ else None
    )
    password = os.environ[f"PASSWORD_{user.upper()}"]
    # A user may hear replies only in its own inbox.
    inbox = f"_INBOX.{user}"
    return await nats.connect(url, user=user, password=password, tls=tls, inbox_prefix=inbox)


async def ask(connection, subject, **body):
    """Any request may be sent again unchanged, so that is the cure for silence."""
    for _ in range(20):
        try:
            message = await connection.request(f"edam.v1.{subject}", json.dumps(body).encode(), 15)
            reply = json.loads(message.data)
            if reply.keys() != {"error"}:
                return reply
            if reply["error"]["code"] != "unavailable":
                sys.exit(f"{subject} was refused: {reply['error']}")
        except (nats.errors.TimeoutError, nats.errors.NoRespondersError):
            pass
        await asyncio.sleep(1)
    sys.exit(f"no answer to {subject}")


async def main(url):
    operator = await connect(url, "operator")
    coordinators = {name: await connect(url, name) for name in BIDS}

    await ask(operator, "operator.days.open", day=DAY, header={"trading_date": DAY, "intervals": 2})
    for table, rows in TABLES.items():
        await ask(
            operator, "operator.days.table", day=DAY, id=uuid.uuid4().hex, table=table, rows=rows
        )
    for name, connection in coordinators.items():
        subject = f"coordinators.{name}.bids.submit"
        print(name, await ask(connection, subject, day=DAY, id=uuid.uuid4().hex, bids=BIDS[name]))

    await ask(operator, "operator.days.close", day=DAY)
    run = (await ask(operator, "operator.days.run", day=DAY, run=f"market-{DAY}"))["state"]
    while run["status"] == "running":
        await asyncio.sleep(0.5)
        run = await ask(operator, "operator.runs.status", run=run["run"])
    if run["status"] != "finished":
        sys.exit(f"the run {run['status']}: {run['error']}")

    for name, connection in coordinators.items():
        subject = f"coordinators.{name}.results.get"
        page = await ask(connection, subject, day=DAY, table="settlement/statements")
        for line in page["rows"]:
            print(name, line["charge"], line["amount"])
    for connection in (operator, *coordinators.values()):
        await connection.close()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1]))
