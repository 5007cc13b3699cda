from argparse import ArgumentParser, Namespace
from pathlib import Path

from tameike.language import mark, number, say
from tameike_app.rating import MOST_SEGMENTS, FittedRating, RatingRequest, fit_gaugings
from tameike_cli import output, values
from tameike_cli.options import add_table_hints, call, option, shared
from tameike_cli.parser import action

HELP = mark("Work with rating curves, which turn the channel's level into flow.")
EXAMPLE = "tameike rating fit gaugings.csv --plot rating.png"


def configure(parser: ArgumentParser) -> None:
    fit = action(parser, "fit", "Fit Q = a (h − zero)^b to gaugings of stage and flow.", _fit)
    option(fit, "FILE", "a table of stage and flow", Path)
    meaning = say("how many power laws to join (default: chosen from the gaugings)")
    option(fit, "--segments N", meaning, values.whole_number(1, MOST_SEGMENTS))
    option(fit, "--quadratic", "fit Q = a (H + b)², one segment by default")
    option(fit, "--zero M", "the stage of no flow in m, if surveyed", float, dest="zero_m")
    option(fit, "--feet", "the file is in ft and ft³/s")
    option(fit, "--unweighted", "ignore the uncertainty column")
    meaning = say("leave out the gaugings on these lines")
    option(fit, "--exclude LINE", meaning, int, nargs="+", action="extend", default=[])
    option(fit, "--from DATE", "when the curve takes over", values.day, dest="since")
    option(fit, "--plot FILE", "draw it, as .png, .svg or .pdf", Path)
    shared(fit, "station", "json")
    add_table_hints(fit, "stage", "flow", "sigma")


def _fit(args: Namespace) -> None:
    fit = fit_gaugings(call(RatingRequest, args), args.plot)
    output.show(args, fit, lambda: _print(fit), fit.notes)


def _print(fit: FittedRating) -> None:
    title = mark("{} gaugings from {:.3f} to {:.3f} m")
    if fit.weighted:
        title = mark("{} gaugings from {:.3f} to {:.3f} m, weighted by their uncertainty")
    print(say(title, fit.gaugings, *fit.gauged_m), end="\n\n")
    for law in fit.segments:
        where = "" if law.above_m is None else "  " + say("above {:.3f} m", law.above_m)
        sign = "+" if law.zero_m < 0 else "−"
        print(f"  Q = {law.a:.4g} (h {sign} {abs(law.zero_m):.3f})^{law.b:.3f}{where}")
    errors = fit.rms_log_error, number(fit.loo_rms_log_error, 4)
    print("", say("RMS log error {:.4f}; with each gauging left out, {}", *errors), "", sep="\n")
    if fit.band:
        rows = [[say("Stage m"), say("Flow m³/s"), say("95% band of the curve")]]
        for row in fit.band[::2]:
            limits = say("{:.4g} to {:.4g}", row.low_m3s, row.high_m3s)
            rows.append([f"{row.stage_m:.3f}", f"{row.flow_m3s:.4g}", limits])
        output.print_table(rows, ">><")
        print()
    for line, stage_m, flow_m3s, curve_m3s in fit.outliers:
        text = mark("Outlier on line {}: {:.4g} m³/s at {:.3f} m, where the curve gives {:.4g}")
        print(say(text, line, flow_m3s, stage_m, curve_m3s))
    if fit.outliers:
        print(say("Outliers stay in the fit unless named with --exclude LINE."), end="\n\n")
    print(say("For the site file, under the pond:"), fit.toml, sep="\n\n", end="")
