from argparse import ArgumentParser, Namespace
from dataclasses import asdict, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from tameike.files import writing
from tameike.language import mark, number, say
from tameike.language.errors import InputError
from tameike.physics.rating import PowerLaw
from tameike_analytics.rating.fit import MOST_SEGMENTS, Fit, fit_rating, rms
from tameike_analytics.rating.gaugings import Gaugings, read_gaugings
from tameike_cli import options, output, values
from tameike_cli.options import option, shared

HELP = mark("Work with rating curves, which turn the channel's level into flow.")
EXAMPLE = "tameike rating fit gaugings.csv --plot rating.png"


def configure(parser: ArgumentParser) -> None:
    [fit] = options.add_actions(parser, fit="Fit Q = a (h − zero)^b to gaugings of stage and flow.")
    option(fit, "FILE", "a table of stage and flow", Path)
    option(
        fit,
        "--segments N",
        "how many power laws to join (default: chosen from the gaugings)",
        values.whole_number(1, MOST_SEGMENTS),
    )
    option(fit, "--quadratic", "fit Q = a (H + b)², one segment by default")
    option(fit, "--zero M", "the stage of no flow in m, if surveyed", float)
    option(fit, "--feet", "the file is in ft and ft³/s")
    option(fit, "--unweighted", "ignore the uncertainty column")
    option(
        fit,
        "--exclude LINE",
        "leave out the gaugings on these lines",
        int,
        nargs="+",
        action="extend",
        default=[],
    )
    option(fit, "--from DATE", "when the curve takes over", values.day, dest="since")
    option(fit, "--plot FILE", "draw it, as .png, .svg or .pdf", Path)
    shared(fit, "station", "json")
    options.add_table_hints(fit, "stage", "flow", "sigma")


def run(args: Namespace) -> None:
    if args.plot:
        writing.check_output(args.plot, writing.PICTURES)
    hints = options.table_hints(args)
    hints = replace(hints, units=[*hints.units, *["ft", "cfs"] * args.feet])
    gaugings = read_gaugings(args.file, hints, args.exclude, args.station)
    try:
        fit = fit_rating(
            gaugings,
            args.segments or (1 if args.quadratic else None),
            exponent=2.0 if args.quadratic else None,
            zero_m=args.zero,
            weighted=not args.unweighted,
        )
    except InputError as error:
        raise InputError(str(error), args.file) from None
    if args.plot:
        from tameike_analytics.rating.plot import rating_figure  # matplotlib is slow to import

        output.note(*writing.write_figure(args.plot, rating_figure(gaugings, fit)))
    result = _result(gaugings, fit) | {
        "toml": _site_lines(gaugings, fit, args.since, args.quadratic)
    }
    if args.json:
        output.print_json(result)
    else:
        _print(result)
    for text in result["notes"]:
        output.note(text)


def _result(gaugings: Gaugings, fit: Fit) -> dict[str, Any]:
    feet = (None, *fit.curve.breaks_m)
    band = asdict(fit.band) if fit.band else {}
    return {
        "gaugings": len(gaugings.lines),
        "gauged_m": [gaugings.stage_m[0], gaugings.stage_m[-1]],
        "segments": [
            asdict(law) | {"above_m": foot} for law, foot in zip(fit.curve.laws, feet, strict=True)
        ],
        "weighted": bool(np.ptp(fit.weights)),
        "rms_log_error": rms(fit.log_errors),
        "weighted_rms_log_error": rms(fit.weights * fit.log_errors),
        "loo_rms_log_error": None if fit.loo_log_errors is None else rms(fit.loo_log_errors),
        "outliers": [
            {
                "line": gaugings.lines[index],
                "stage_m": gaugings.stage_m[index],
                "flow_m3s": gaugings.flow_m3s[index],
                "curve_m3s": fit.curve.flow_m3s(gaugings.stage_m[index]),
            }
            for index in fit.outliers
        ],
        "band": [dict(zip(band, row, strict=True)) for row in zip(*band.values(), strict=True)][
            ::10
        ],
        "notes": gaugings.notes + fit.notes,
    }


def _site_lines(gaugings: Gaugings, fit: Fit, since: date | None, quadratic: bool) -> str:
    def keys(law: PowerLaw) -> list[str]:
        return [f"a = {law.a:.7g}", f"b = {law.b:.7g}", f"zero_m = {round(law.zero_m, 7)}"]

    lines = ["[[pond.rating]]", *[f"from = {since}"] * bool(since)]
    first, *upper = fit.curve.laws
    if upper:
        lines += ["segments = [", f"  {{ {', '.join(keys(first))} }},"]
        for law, level_m in zip(upper, fit.curve.breaks_m, strict=True):
            lines.append(f"  {{ above_m = {round(level_m, 7)}, {', '.join(keys(law))} }},")
        lines.append("]")
    elif quadratic:
        lines += ['kind = "quadratic"', keys(first)[0], f"b = {round(-first.zero_m, 7)}"]
    else:
        lines += keys(first)
    low, high = (round(float(gaugings.stage_m[end]), 7) for end in (0, -1))
    return "\n".join([*lines, f"gauged_m = [{low}, {high}]", ""])


def _print(result: dict[str, Any]) -> None:
    low, high = result["gauged_m"]
    weighted = say(", weighted by their uncertainty") * result["weighted"]
    print(
        say("{} gaugings from {:.3f} to {:.3f} m{}", result["gaugings"], low, high, weighted) + "\n"
    )
    for law in result["segments"]:
        where = "" if law["above_m"] is None else say("  above {:.3f} m", law["above_m"])
        sign = "+" if law["zero_m"] < 0 else "−"
        print(f"  Q = {law['a']:.4g} (h {sign} {abs(law['zero_m']):.3f})^{law['b']:.3f}{where}")
    loo = number(result["loo_rms_log_error"], 4)
    fitted = say(
        "RMS log error {:.4f}; with each gauging left out, {}", result["rms_log_error"], loo
    )
    print(f"\n{fitted}\n")
    if result["band"]:
        rows = [[say("Stage m"), say("Flow m³/s"), say("95% band of the curve")]]
        for row in result["band"][::2]:
            limits = say("{:.4g} to {:.4g}", row["low_m3s"], row["high_m3s"])
            rows.append([f"{row['stage_m']:.3f}", f"{row['flow_m3s']:.4g}", limits])
        output.print_table(rows, ">><")
        print()
    for row in result["outliers"]:
        print(
            say(
                "Outlier on line {}: {:.4g} m³/s at {:.3f} m, where the curve gives {:.4g}",
                row["line"],
                row["flow_m3s"],
                row["stage_m"],
                row["curve_m3s"],
            )
        )
    if result["outliers"]:
        print(say("Outliers stay in the fit unless named with --exclude LINE.") + "\n")
    print(say("For the site file, under the pond:"), result["toml"], sep="\n\n", end="")
