from argparse import ArgumentParser, Namespace
from datetime import datetime, time
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

import numpy as np
from tqdm import tqdm

from tameike.files import writing
from tameike.language import mark, number, say
from tameike.language.errors import InputError, require_extra
from tameike.site import load_site
from tameike.site.days import ONE_DAY
from tameike.store import days, open_store
from tameike_analytics.pond import daily, inflow
from tameike_analytics.runoff import skill
from tameike_analytics.runoff.hydrograph import hydrograph
from tameike_analytics.runoff.kernels import Floats
from tameike_analytics.runoff.parameters import model_text, read_model
from tameike_analytics.runoff.series import ROLES, Series, m3s_per_mm, read_series
from tameike_cli import options, output, values
from tameike_cli.options import _old_rain_sources, option, shared

if TYPE_CHECKING:
    from tameike_analytics.runoff.calibration import Calibrated

HELP = mark("River flow from rain, by the three-tank model.")
EXAMPLE = """
tameike runoff simulate tottori.csv --area 4.2 --out flow.csv --plot flow.png
tameike runoff calibrate river.csv --split 2020-01-01 --out tank.toml
tameike runoff calibrate --site site.toml --data data --pond pond1 --out tank.toml
"""


_BALANCE = {
    "rain_mm": "Rain",
    "runoff_mm": "Runoff",
    "evaporation_mm": "Evaporation",
    "seepage_mm": "Seepage",
    "stored_mm": "Stored",
}
_NAMES = {95: "豊水", 185: "平水", 275: "低水", 355: "渇水"}


def configure(parser: ArgumentParser) -> None:
    simulate, calibrate = options.add_actions(
        parser,
        simulate="The hydrograph and the flow-duration curve, from rain at any step up to a day.",
        calibrate="Fit the model to measured flows, and score it on a period held out.\n\n"
        "FILE has time, rain_mm, and flow_mm or flow_m3s; pet_mm adds evaporation, temp_c snow.",
    )
    for action, count in ((simulate, "+"), (calibrate, "*")):
        option(action, "FILE", "several are joined", Path, dest="files", nargs=count)
        option(action, "--area KM2", "the catchment's", values.number(1e-4, 1e7))
        option(action, "--plot FILE", "draw it, as .png, .svg or .pdf", Path)
        shared(action, "station", "blank-is-dry", "json")
        options.add_table_hints(action, *ROLES)
    options.add_tank(simulate, "the paper's")
    option(simulate, "--out FILE", "write the hydrograph as CSV", Path)
    option(simulate, "--curve FILE", "write the duration curve as CSV", Path)
    option(calibrate, "--split DATE", "hold out from this day (default: half)", values.day)
    option(calibrate, "--out FILE", "save the parameters, as .toml", Path)
    option(calibrate, "--seed N", "of the search", values.whole_number(0, 2**32), default=1)
    option(calibrate, "--unconstrained", "lift the paper's conditions")
    option(calibrate, "--plain", "the tanks alone: no soil, snow, lag or rain factor")
    pond = calibrate.add_argument_group("in place of FILE, the inflow that a pond's gauges imply")
    option(pond, "--site SITE", "the site file", Path)
    option(pond, "--data DIR", "the store's folder", Path)
    option(pond, "--pond ID", "the pond's id")


def run(args: Namespace) -> None:
    suffix = ".csv" if args.action == "simulate" else ".toml"
    wanted = (
        (args.out, (suffix,)),
        (args.plot, writing.PICTURES),
        (vars(args).get("curve"), (".csv",)),
    )
    for path, suffixes in wanted:
        if path:
            writing.check_output(
                path, suffixes, [*args.files, *filter(None, [vars(args).get("site")])]
            )
    (_simulate if args.action == "simulate" else _calibrate)(args)


def _read(args: Namespace, *, gauged: bool) -> Series:
    zone, hints = ZoneInfo("Asia/Tokyo"), options.table_hints(args)
    return read_series(args.files, zone, args.station, hints, args.area, gauged=gauged)


def _simulate(args: Namespace) -> None:
    model, series = read_model(args.tank), _read(args, gauged=False)
    runoff_mm, daily_mm, mean_mm, balance, notes = hydrograph(model, series)
    scale, unit = (m3s_per_mm(args.area, ONE_DAY), "m3s") if args.area else (1.0, "mm")
    _write(args, series, runoff_mm, daily_mm * scale, unit)
    found = (skill.duration_flows(daily_mm) * scale).tolist() if len(daily_mm) else [None] * 4
    flows = {f"mean_{unit}": mean_mm * scale} | {
        f"q{n}_{unit}": q for n, q in zip(_NAMES, found, strict=True)
    }
    if args.json:
        output.print_json(balance | flows | {"notes": notes})
    else:
        shown = "m³/s" if args.area else say("mm a day")
        rows = [[say(_BALANCE[key]), number(mm, 1), "mm"] for key, mm in balance.items()]
        names = [
            say("Mean flow"),
            *(say("{}-day flow ({})", n, name) for n, name in _NAMES.items()),
        ]
        rows += [
            [a, "-" if q is None else f"{q:.4g}", shown]
            for a, q in zip(names, flows.values(), strict=True)
        ]
        output.print_table(rows, "<><")
    for text in notes:
        output.note(text)


def _write(
    args: Namespace, series: Series, runoff_mm: Floats, daily_flows: Floats, unit: str
) -> None:
    if args.curve and not len(daily_flows):
        raise InputError("has no whole day, so there is no duration curve", args.files[0])
    if args.out:
        is_daily = series.step == ONE_DAY  # else each row is timed by its end, as rain is
        times = series.starts() + np.timedelta64(series.step) * (not is_daily)
        columns = {
            "time": np.datetime_as_string(times, "D" if is_daily else "m"),
            "rain_mm": series.forcing.rain_mm,
            "flow_mm": runoff_mm,
        } | ({"flow_m3s": runoff_mm * m3s_per_mm(args.area, series.step)} if args.area else {})
        writing.write_csv(
            args.out, list(columns), zip(*(c.tolist() for c in columns.values()), strict=True)
        )
    if args.curve:
        curve = skill.duration_flows(daily_flows, tuple(range(1, 366))).tolist()
        writing.write_csv(args.curve, ["days", f"flow_{unit}"], enumerate(curve, 1))
    _plot(args, series, runoff_mm, 0)


def _plot(args: Namespace, series: Series, runoff_mm: Floats, split: int) -> None:
    if args.plot:
        from tameike_analytics.runoff.plot import runoff_figure  # matplotlib is slow to import

        scale, unit = (
            (m3s_per_mm(args.area, ONE_DAY), "m³/s") if args.area else (1.0, say("mm a day"))
        )
        output.note(
            *writing.write_figure(args.plot, runoff_figure(series, runoff_mm, scale, unit, split))
        )


def _calibrate(args: Namespace) -> None:
    require_extra("survey", "numba")
    from tameike_analytics.runoff import calibration  # SciPy is slow to import

    at_pond = [args.site, args.data, args.pond]
    if not (all(at_pond) if not args.files else not any(at_pond)):
        raise InputError("give a FILE of rain and flow, or --site, --data and --pond")
    series = _read(args, gauged=True) if args.files else _pond_series(args)
    split, space = (
        _split(args, series),
        calibration.Space(series.forcing, not args.unconstrained, args.plain),
    )
    with tqdm(
        desc=say("Searching"), total=calibration.GENERATIONS, disable=None, leave=False
    ) as bar:
        try:
            found = calibration.calibrate(series, split, space, args.seed, bar.update)
        except InputError as error:
            raise InputError(str(error), args.files[0] if args.files else args.data) from None
    day = (series.start + split * series.step).date()
    text = model_text(
        found.model, f"Tank model, fitted before {day}; NSE {found.validation.nse:.2f} after."
    )
    if args.out:
        writing.write_whole(args.out, text.encode())
    _plot(args, series, found.runoff_mm, split)
    result: dict[str, Any] = {
        "split": str(day),
        "calibration": found.calibration._asdict(),
        "validation": found.validation._asdict(),
        "meets_conditions": found.model.meets_conditions(),
    }
    if args.json:
        output.print_json(result | {"toml": text, "notes": series.notes})
    else:
        _print(found, f"{day}", "" if args.out else text)
    for note in series.notes:
        output.note(note)


def _pond_series(args: Namespace) -> Series:
    site = load_site(args.site)
    pond, rain = site.pond(args.pond), _old_rain_sources(site, args)
    with open_store(args.data) as db:
        daily.update(db, pond, rain)
        daily.update_rain(db, pond, rain)
        return inflow.gauged_series(pond, days.between(db, pond.id), rain.record(pond))


def _split(args: Namespace, series: Series) -> int:
    count = len(series.forcing.rain_mm)
    if args.split is None:
        measured = np.flatnonzero(np.isfinite(series.flow_mm if series.flow_mm is not None else []))
        return int(measured[len(measured) // 2]) if len(measured) else count // 2
    split = series.step_at(datetime.combine(args.split, time()))
    if not 0 < split < count:
        last = series.start + count * series.step
        raise InputError(
            f"--split must lie within the record, {series.start:%Y-%m-%d} to {last:%Y-%m-%d}"
        )
    return split


def _print(found: "Calibrated", day: str, text: str) -> None:
    rows = [["", "NSE", "KGE", *(say("Q{} error", n) for n in _NAMES)]]
    for name, one in (
        (say("Fitted, to {}", day), found.calibration),
        (say("Held out"), found.validation),
    ):
        errors = ("-" if error is None else f"{error:+.1%}" for error in one[2:6])
        rows.append([name, f"{one.nse:.3f}", f"{one.kge:.3f}", *errors])
    output.print_table(rows, "<>>>>>>")
    print(f"\n{text}" * bool(text), end="")
