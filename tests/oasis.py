"""Small files in the layouts of OASIS's reports."""

import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

PACIFIC = ZoneInfo("America/Los_Angeles")

NO_DATA = """<?xml version="1.0" encoding="UTF-8"?>
<m:OASISReport xmlns:m="urn:report"><m:MessagePayload><m:RTO><m:ERROR>
<m:ERR_CODE>1000</m:ERR_CODE>
<m:ERR_DESC>No data returned for the specified selection</m:ERR_DESC>
</m:ERROR></m:RTO></m:MessagePayload></m:OASISReport>
"""


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def gmt(time):
    return f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%S}-00:00"


def hours_from(day, count):
    """The starts of hours from a day's Pacific midnight."""
    midnight = datetime.fromisoformat(day).replace(tzinfo=PACIFIC).astimezone(UTC)
    return [midnight + timedelta(hours=hour) for hour in range(count)]


def prc_lmp(day, energy, nodes=(("NORTH", 0), ("SOUTH", 5)), market="DAM"):
    """Hourly prices from a day's start. Each node has its congestion, and None leaves a gap."""
    header = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,NODE,MARKET_RUN_ID,LMP_TYPE,MW"
    rows = (
        f"{gmt(start)},{gmt(start + timedelta(hours=1))},{start.astimezone(PACIFIC).date()},"
        f"{node},{market},{component},{value}"
        for start, price in zip(hours_from(day, len(energy)), energy, strict=True)
        if price is not None
        for node, congestion in nodes
        for component, value in (("LMP", price + congestion), ("MCE", price), ("MCC", congestion))
    )
    return "\n".join((header, *rows, ""))
