"""What each Grafana query should return, worked out from the store without InfluxQL.

An answer is a list of rows. It is found by the query's refId.
"""

from collections import Counter, defaultdict
from datetime import timedelta
from itertools import accumulate, pairwise
from statistics import fmean

from tameike.records.alerts.words import describe
from tameike.records.day import COMPLETE
from tameike.records.readings import trusted
from tameike.site.days import day_start
from tameike.store import alerts, control, days, entries, forecasts, readings, samples
from tests.support.grafana_demo import DAY, HOUR, REAL

_JAPAN = 9 * HOUR


class Record:
    """One pond's rows, each as (time, row)."""

    def __init__(self, db, pond, zone):
        self.pond = pond
        self.raw = [(row.t, row) for row in readings.between(db, pond.id)]
        self.readings = [(t, trusted(row)) for t, row in self.raw]
        self.days = [(day_start(row.day, zone), row) for row in days.between(db, pond.id)]
        self.hours = [(row.hour, row) for row in samples.node_hours(db, pond.id, 0, 2**40)]
        self.alerts = alerts.history(db, pond.id)
        self.entries = entries.between(db, pond.id, 0, 2**40)
        self.actions = [(one.t, one) for one in control.actions(db, pond.id, 0, 2**40)]
        ahead = {}
        for issue in reversed(forecasts.newest(db, pond.id, self.days[-1][1].day, 1000)):
            for n in range(len(issue.storage_m3)):
                ahead[day_start(issue.issued + timedelta(days=n + 1), zone)] = issue, n
        self.forecasts = sorted(ahead.items())


def answers(records, system, beats, view):
    """An alert's words are in both languages, as title_en, title_ja and so on.

    `system` is the gateway's name, and its own alerts.
    """
    own = records[view.pond]
    return {
        **_fleet(records, system[1], view),
        **_system(*system, view),
        **_power(own, view),
        **_logbook(own, view),
        **_water(own, view),
        **_model(own, view),
        **_nodes(own, records, view),
        **_gateways(beats, view),
        "pond_ids": [{"key": "pond", "value": name} for name in records],
    }


def _within(timed, view):
    return [(t, row) for t, row in timed if view.start <= t <= view.end]


def _field(timed, name, scale=1):
    return [(t, scale * value) for t, row in timed if (value := getattr(row, name)) is not None]


def _binned(points, view, reduce=fmean, **tags):
    bins = defaultdict(list)
    for t, value in _within(points, view):
        bins[t - (t + _JAPAN) % view.step].append(value)
    return _chart(((t, reduce(values)) for t, values in bins.items()), **tags)


def _chart(points, **tags):
    return [{"time": t, "value": value, **tags} for t, value in points]


def _tiles(**values):
    return {name: [] if value is None else [{name: value}] for name, value in values.items()}


def _total(points):
    return sum(value for _, value in points) if points else None


def _current(record, view):
    def last(points, reach_s):
        return next((v for t, v in reversed(points) if view.end - reach_s < t <= view.end), None)

    fields = ("power_w", "expected_w", "storage_m3", "net_head_m", "depth_m", "flags")
    recent = _within(record.readings, view._replace(start=view.end - DAY))
    return {name: last(_field(recent, name), 65 * 60) for name in fields} | {
        "flow_ls": last(_field(recent, "flow_m3s", 1000), 65 * 60),
        "today_kwh": last(_field(record.days, "energy_kwh"), DAY),
    }


def _alert(alert, *columns):
    known = {
        "time": alert.finding.opened,
        "pond": alert.pond,
        "tags": alert.pond,
        "open": int(not alert.closed),
        "severity": alert.finding.severity,
        "acknowledged": int(bool(alert.acknowledged)),
        "timeEnd": 1000 * (alert.closed or 0),
    }
    row = {name: known[name] for name in ("time", *columns) if known[name] != ""}
    for language in ("en", "ja"):
        title, *text = describe(alert.finding, language)
        row |= {f"title_{language}": title, f"text_{language}": " ".join(text)}
    return row


def _marks(scope, found, view):
    begun = [alert for alert in found if alert.finding.opened <= view.end]
    opened = [a for a in begun if not a.closed and a.finding.opened >= view.start]
    cleared = [a for a in begun if a.closed and a.closed >= view.start]
    return {
        f"{scope}_open_marks": [_alert(a, "tags") for a in opened if not a.finding.asks],
        f"{scope}_question_marks": [_alert(a, "tags") for a in opened if a.finding.asks],
        f"{scope}_cleared_marks": [_alert(alert, "tags", "timeEnd") for alert in cleared],
    }


def _was_open(found, view):
    return [
        a for a in found if a.finding.opened <= view.end and (a.closed or view.end) >= view.start
    ]


def _system(gateway, found, view):
    shown = [_alert(a, "open", "severity") | {"gateway": gateway} for a in _was_open(found, view)]
    return {"system": shown, **_tiles(system_alerts=sum(not alert.closed for alert in found))}


def _fleet(records, of_system, view):
    now = {pond: _current(record, view) for pond, record in records.items()}
    found = [alert for record in records.values() for alert in record.alerts]
    ringing = [alert for alert in found if not alert.closed]
    counts = Counter(alert.finding.severity for alert in ringing)
    ringing += [alert for alert in of_system if not alert.closed]

    def column(name):
        return [
            {"pond": pond, name: one[name]} for pond, one in now.items() if one[name] is not None
        ]

    def total(name):
        return _total([(None, row[name]) for row in column(name)])

    result = defaultdict(list)
    for pond, record in records.items():
        keys = ("name", "capacity_m3", "latitude", "longitude")
        facts = {key: value for key in keys if (value := getattr(record.pond, key)) is not None}
        result["ponds"] += [{"pond": pond, "simulated": int(pond != REAL), **facts}]
        heard = 1000 * max((hour, row.received) for hour, row in record.hours)[1]
        result["ponds_heard"] += [
            {"pond": pond, "heard_ms": heard, "week_before_ms": heard - 7000 * DAY}
        ]
        for ref, name, asks in ("alerts", "open_alerts", False), ("questions", "questions", True):
            own = [not alert.closed for alert in record.alerts if alert.finding.asks == asks]
            result[f"ponds_{ref}"] += [{"pond": pond, name: sum(own)}] * bool(own)
        result["each_pond_w"] += _binned(_field(record.readings, "power_w"), view, pond=pond)
        result["each_pond_kwh"] += _chart(
            _field(_within(record.days, view), "energy_kwh"), pond=pond
        )
    return {
        **result,
        **_marks("fleet", found, view),
        **_tiles(fleet_w=total("power_w"), fleet_kwh=total("today_kwh")),
        **_tiles(critical_alerts=counts["critical"], minor_alerts=counts["minor"]),
        **_tiles(fleet_questions=counts["question"]),
        **_tiles(reporting=len(column("flags")) or None, simulated_ponds=len(records) - 1),
        "ponds_power": column("power_w"),
        "ponds_expected": column("expected_w"),
        "ponds_flow": column("flow_ls"),
        "ponds_storage": column("storage_m3"),
        "ponds_today": column("today_kwh"),
        "still_open": [_alert(alert, "pond", "severity", "acknowledged") for alert in ringing],
    }


def _power(record, view):
    def mean(name, scale=1):
        return _binned(_field(record.readings, name, scale), view)

    now = _current(record, view)
    del now["flags"], now["storage_m3"]
    return {
        **_tiles(name=record.pond.name, simulated=int(view.pond != REAL), **now),
        "mean_power_w": mean("power_w"),
        "mean_expected_w": mean("expected_w"),
        "mean_flow_ls": mean("flow_m3s", 1000),
        "mean_other_ls": mean("other_flow_m3s", 1000),
        "mean_inflow_ls": mean("inflow_m3s", 1000),
        "mean_pipe_kpa": mean("pipe_kpa"),
        "mean_level_m": mean("level_m"),
        "mean_head_m": mean("net_head_m"),
        "mean_loss_m": mean("head_loss_m"),
        "mean_depth_m": mean("depth_m"),
        "mean_storage_m3": mean("storage_m3"),
    }


def _logbook(record, view):
    shown = [e for e in record.entries if e.start <= view.end and e.end >= view.start]
    return {
        **_marks("pond", record.alerts, view),
        "alerts": [_alert(alert, "open", "severity") for alert in _was_open(record.alerts, view)],
        "notes": [
            {"time": e.start, "kind": e.kind, "text": e.text}
            | ({} if e.level_m is None else {"level_m": e.level_m})
            for e in shown
        ],
        "staff_m": _binned([(e.start, e.level_m) for e in shown if e.kind == "pond_staff"], view),
        "action_marks": [
            {"time": t, "text_en": one.text("en"), "text_ja": one.text("ja")}
            for t, one in _within(record.actions, view)
            if one.state != "closed"
        ],
        "note_marks": [{"time": e.start, "tags": e.text} for e in shown if e.kind == "note"],
        "stop_marks": [
            {"time": e.start, "timeEnd": 1000 * e.end, "tags": e.text}
            for e in shown
            if e.kind == "stop"
        ],
    }


def _water(record, view):
    past, every = _within(record.days, view), _within(record.forecasts, view)
    ahead = [(t, (issue, n)) for t, (issue, n) in every if n]
    rain, release = _field(past, "rain_mm"), _field(past, "release_m3")
    stored = _field(past, "start_storage_m3")
    result = {
        "rain_mm": _chart(rain),
        "release_m3": _chart(release),
        "other_release_m3": _chart(_field(past, "other_release_m3")),
        "inflow_m3": _chart(_field(past, "inflow_m3")),
        "lowest_m3": _chart((t, issue.lowest_storage_m3) for t, (issue, _) in every),
        "chance_share": _chart((t, issue.shortage_chance[n]) for t, (issue, n) in ahead),
    }
    for index, share in enumerate(("p10", "p50", "p90")):
        result[f"storage_{share}_m3"] = _chart((t, f.storage_m3[n][index]) for t, (f, n) in every)
        result[f"energy_{share}_kwh"] = _chart((t, f.energy_kwh[n][index]) for t, (f, n) in ahead)
    issue, n = ahead[-1][1] if ahead else (None, None)
    return result | _tiles(
        period_mm=_total(rain),
        period_m3=_total(release),
        change_m3=stored[-1][1] - stored[0][1] if stored else None,
        days_ahead=issue and n + 1,
        shortage_share=issue and issue.shortage_chance[n],
        to_come_kwh=issue and issue.energy_kwh[n].p50,
    )


def _model(record, view):
    past = _within(record.days, view)
    whole = [(t, day) for t, day in past if day.energy_coverage >= COMPLETE]
    both = [(t, day) for t, day in whole if day.model_kwh is not None]
    gauged = [(t, d) for t, d in whole if d.expected_coverage >= COMPLETE and d.expected_kwh]

    def summed(name):
        sums = accumulate(kwh for _, kwh in _field(both, name))
        return _chart(zip(dict(both), sums, strict=True))

    def ratio(timed, name):
        below = _total(_field(timed, name))
        return _total(_field(timed, "energy_kwh")) / below if below else None

    return {
        **_tiles(
            full_days=len(both) or None,
            measured_kwh=_total(_field(both, "energy_kwh")),
            modelled_kwh=_total(_field(both, "model_kwh")),
            of_model_share=ratio(both, "model_kwh"),
            of_expected_share=ratio(gauged, "expected_kwh"),
        ),
        "whole_kwh": _chart(_field(whole, "energy_kwh")),
        "part_kwh": _chart(_field([day for day in past if day not in whole], "energy_kwh")),
        "expected_kwh": _chart(_field(past, "expected_kwh")),
        "model_kwh": _chart(_field(past, "model_kwh")),
        "summed_kwh": summed("energy_kwh"),
        "summed_model_kwh": summed("model_kwh"),
        "daily_share": _chart((t, day.energy_kwh / day.expected_kwh) for t, day in gauged),
        "model_release_m3": _chart(_field(past, "model_release_m3")),
        "model_end_m3": _chart(_field(past, "model_end_storage_m3")),
        "end_m3": _chart((t - DAY + 1, m3) for t, m3 in _field(past, "start_storage_m3")),
    }


def _nodes(record, records, view):
    result = defaultdict(list)
    for node in {row.node for _, row in record.hours}:
        own = [(t, row) for t, row in record.hours if row.node == node]
        for name, reduce in (("battery_v", min), ("samples", fmean), ("delay_s", max)):
            result[name] += _binned(_field(own, name), view, reduce, node=node)
    for gauge, *names in (
        ("pond_gauge", "depth_m"),
        ("channel_gauge", "flow_m3s"),
        ("meter", "power_w"),
        ("other_gauges", "other_flow_m3s", "inflow_m3s", "pipe_kpa"),
    ):
        spoiled = [
            (t, 1)
            for (t, raw), (_, kept) in zip(record.raw, record.readings, strict=True)
            if any(getattr(raw, name) != getattr(kept, name) for name in names)
        ]
        zeros = [(t, 0) for t in (*range(view.start, view.end, view.step), view.end)]
        result[gauge] = _binned(spoiled + zeros, view, sum) if _within(spoiled, view) else []
    for pond, other in records.items():
        for row in {row.node: row for _, row in other.hours}.values():
            cells = {
                "heard_ms": 1000 * row.received,
                "delay_s": row.delay_s,
                "dropped": row.dropped,
            }
            battery = {} if row.battery_v is None else {"battery_v": row.battery_v}
            result["nodes"] += [{"pond": pond, "node": row.node, **cells, **battery}]
    return result


def _gateways(beats, view):
    lately = [[ok for t, ok, _ in own if view.end - 300 < t <= view.end] for own in beats.values()]
    receiving = sum(own[-1] for own in lately if own) if any(lately) else None
    result = {"gateways": [], "stored_rate": [], **_tiles(receiving=receiving)}
    for name, own in beats.items():
        t, ok, stored = own[-1]
        cells = {"time": t, "ok": int(ok), "stored": stored, "refused_points": 2}
        result["gateways"] += [{"gateway": name, **cells}]
        counts = _binned([(t, stored) for t, _, stored in own], view, lambda values: values[-1])
        rates = [
            (b["time"], (b["value"] - a["value"]) * 60 / view.step) for a, b in pairwise(counts)
        ]
        result["stored_rate"] += _chart(((t, rate) for t, rate in rates if rate >= 0), gateway=name)
    return result
