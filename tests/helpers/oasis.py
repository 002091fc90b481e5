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
_BID_COLUMNS = [
    *("STARTTIME_GMT", "STOPTIME_GMT", "MARKET_RUN_ID", "RESOURCE_TYPE"),
    *("SCHEDULINGCOORDINATOR_SEQ", "RESOURCEBID_SEQ", "MARKETPRODUCTTYPE"),
    *("TIMEINTERVALSTART_GMT", "TIMEINTERVALEND_GMT", "SELFSCHEDMW"),
    *("SCH_BID_TIMEINTERVALSTART_GMT", "SCH_BID_TIMEINTERVALSTOP_GMT"),
    *("SCH_BID_XAXISDATA", "SCH_BID_Y1AXISDATA", "SCH_BID_Y2AXISDATA", "SCH_BID_CURVETYPE"),
]
_CHARGE_COLUMNS = ["MINEOHSTATEOFCHARGE", "MAXEOHSTATEOFCHARGE"]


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


class BidFile:
    """PUB_DAM_GRP. `hours` is a range counted from the day's start, and by default the day."""

    def __init__(self, day="2025-07-15", hours=24, version=3):
        self.starts, self.rows = hours_from(day, hours + 1), []
        self.columns = _BID_COLUMNS + (_CHARGE_COLUMNS if version == 3 else [])

    def curve(self, resource, *points, kind="GENERATOR", product="EN", hours=None, **cells):
        start, stop = self._span(hours)
        for mw, price in points:
            span = {"SCH_BID_TIMEINTERVALSTART_GMT": start, "SCH_BID_TIMEINTERVALSTOP_GMT": stop}
            point = {"SCH_BID_XAXISDATA": mw, "SCH_BID_Y1AXISDATA": price}
            self._add(resource, kind, product, **span, **point, **cells)
        return self

    def schedule(self, resource, mw, kind="GENERATOR", product="EN", hours=None):
        start, end = self._span(hours)
        span = {"TIMEINTERVALSTART_GMT": start, "TIMEINTERVALEND_GMT": end}
        return self._add(resource, kind, product, **span, SELFSCHEDMW=mw)

    def text(self):
        cells = ([row.get(name) for name in self.columns] for row in self.rows)
        lines = (",".join("" if cell is None else str(cell) for cell in row) for row in cells)
        return "\n".join((",".join(self.columns), *lines, ""))

    def _span(self, hours):
        hours = hours or range(len(self.starts) - 1)
        return gmt(self.starts[hours.start]), gmt(self.starts[hours.stop])

    def _add(self, resource, kind, product, **cells):
        start, stop = self._span(None)
        about = (start, stop, "DAM", kind, 900, resource, product)
        self.rows.append(dict(zip(_BID_COLUMNS, about, strict=False)) | cells)
        return self
