"""Put into words what damage has taken from a store."""

from datetime import datetime
from itertools import groupby
from zoneinfo import ZoneInfo

from tameike.language import mark, say
from tameike.store.mending import Gap, Losses

_GAPS_SHOWN = 10  # for each pond
_CONTENTS = {
    "sample": mark("samples"),
    "stream": mark("the names of nodes"),
    "device_message": mark("devices' messages"),
    "set_aside": mark("messages set aside"),
    "alert": mark("alerts"),
    "notice": mark("notices"),
    "entry": mark("logbook entries"),
    "action": mark("valve actions"),
    "forecast": mark("past forecasts"),
    "node_update": mark("nodes' updates"),
}


def loss_lines(losses: Losses, zone: ZoneInfo) -> list[str]:
    lines = []
    for table, rows, perhaps_more in losses.tables:
        what = say(_CONTENTS[table]) if table in _CONTENTS else say("rows of table {}", table)
        if not perhaps_more:
            lines.append(say("Lost {}: {:,}.", what, rows))
        elif rows:
            lines.append(say("Lost {}: {:,} or more.", what, rows))
        else:
            lines.append(say("Lost {}: perhaps some, which cannot be counted.", what))
    for pond, own in groupby(losses.gaps, lambda gap: gap.pond):
        gaps = list(own)
        lines += [_gap_line(gap, zone) for gap in gaps[:_GAPS_SHOWN]]
        if rest := gaps[_GAPS_SHOWN:]:
            last = _shown(rest[-1].after, zone)
            lines.append(
                say("Further gaps at {}: {:,}. The last begins {}.", pond, len(rest), last)
            )
    if any(one.table == "sample" and one.perhaps_more for one in losses.tables):
        lines.append(say("There may be other gaps. `tameike inspect` counts each node's."))
    if losses.gaps:
        lines.append(
            say("The nodes do not send those again. InfluxDB may still have the readings.")
        )
    if losses.from_backups:
        lines.append(say("Damaged rows that were taken from a backup: {:,}.", losses.from_backups))
    if not losses.tables:
        lines.append(say("Nothing is lost that cannot be computed again."))
    if losses.to_recompute:
        text = say(
            "The readings and days of {} will be computed again by `tameike run`, or at once by "
            "`tameike recompute`.",
            losses.to_recompute,
        )
        lines.append(text)
    return lines


def _shown(t: int | None, zone: ZoneInfo) -> str:
    return f"{datetime.fromtimestamp(t, zone):%Y-%m-%d %H:%M}" if t else ""


def _gap_line(gap: Gap, zone: ZoneInfo) -> str:
    after, before = _shown(gap.after, zone), _shown(gap.before, zone)
    if after and before:
        return say("{} has lost its samples between {} and {}.", gap.pond, after, before)
    if after:
        return say("{} has lost its samples after {}.", gap.pond, after)
    if before:
        return say("{} has lost its samples before {}.", gap.pond, before)
    return say("{} has lost all its samples.", gap.pond)
