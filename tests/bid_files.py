"""Small bid files in NYISO's layout."""

import io
import zipfile
from datetime import UTC, datetime, timedelta

from assets.base.files.folder import Folder

OFFER_HEADINGS = [
    *("Masked Gen ID", "Date Time", "Duration", "Market", "Upper Oper Limit", "Spare", "Spare"),
    *("Zero Start-Up Cost", "Bid SCHD Type Id", "Fixed Min Gen MW", "Fixed Min Gen Cost"),
    *(f"Dispatch {unit}{point}" for unit in ("MW", "$/MW") for point in range(1, 13)),
    *(f"Self Commit MW{quarter}" for quarter in range(1, 5)),
    *(f"{kind} Cost" for kind in ("10 Min Non-Synch", "10 Min Spin", "30 Min Non-Synch")),
    *("30 Min Spin Cost", "Regulation MW", "Regulation Cost", "Masked Bidder ID"),
]
COMMITMENT_HEADINGS = [
    *("Masked Gen ID", "Min Run Time", "Min Down Time"),
    *(f"Start Up bid {kind} {tier}" for kind in ("Time", "Cost") for tier in range(1, 7)),
]
# Midnight in New York on 10 December 2019.
MIDNIGHT = datetime(2019, 12, 10, 5, tzinfo=UTC)


def offer(generator, mw, points, *, minimum=(0, 0), hours=range(24), own_mw=None, cells=None):
    """A row for each hour. `points` are (MW, price), and `minimum` is (MW, cost)."""
    row = {
        "Masked Gen ID": generator,
        "Duration": 1,
        "Market": "DAM",
        "Upper Oper Limit": mw,
        "Zero Start-Up Cost": "N",
        "Bid SCHD Type Id": 3,
        "Fixed Min Gen MW": minimum[0],
        "Fixed Min Gen Cost": minimum[1],
        "Masked Bidder ID": f"9{generator}",
        **{f"Self Commit MW{quarter}": own_mw for quarter in range(1, 5)},
        **{f"Dispatch MW{n}": point[0] for n, point in enumerate(points, 1)},
        **{f"Dispatch $/MW{n}": point[1] for n, point in enumerate(points, 1)},
        **(cells or {}),
    }
    stamps = (MIDNIGHT + timedelta(hours=hour) for hour in hours)
    return [{"Date Time": f"{at:%d%b%Y:%H:%M:%S}".upper()} | row for at in stamps]


def commitment(generator, up_h, down_h, tiers):
    row = {"Masked Gen ID": generator, "Min Run Time": up_h, "Min Down Time": down_h}
    for n, (offline_h, usd) in enumerate(tiers, 1):
        row |= {f"Start Up bid Time {n}": offline_h, f"Start Up bid Cost {n}": usd}
    return row


def text_of(rows, headings=OFFER_HEADINGS):
    lines = [
        ",".join(" " if row.get(h) is None else f"   {row[h]}" for h in headings) for row in rows
    ]
    return "\n".join([",".join(headings), *lines, ""]).encode()


def zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("bids.csv", content)
    return packed.getvalue()


def write_offers(data, rows, month="201912"):
    Folder(data).write(f"nyiso-bids/{month}01biddata_genbids_csv.zip", zipped(text_of(rows)))
