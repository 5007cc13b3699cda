import csv
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator, Sequence

from tameike.language import mark, say
from tameike.records.day import Day
from tameike.records.flags import flag_names
from tameike.records.readings import Reading
from tameike.site import load_site
from tameike.site.days import iso_time
from tameike.store import days, open_store, readings, samples
from tameike_cli import output
from tameike_cli.options import option, shared

HELP = mark(
    """Write a pond's readings as CSV on standard output. An empty cell is "not measured"."""
)
EXAMPLE = "tameike export site.toml --data data --pond nanatani > nanatani.csv"


_Row = Sequence[str | float | None]
_FLAGS = Reading._fields.index("flags")


def configure(parser: ArgumentParser) -> None:
    shared(parser, "site", "data", "pond")
    option(parser, "--daily", "a row for each day, with the model beside it")
    shared(parser, "json")


def run(args: Namespace) -> None:
    site = load_site(args.site)
    pond = site.pond(args.pond)
    with open_store(args.data) as db:
        rows: Iterator[_Row]
        if args.daily:
            names = list(Day._fields)
            rows = ((row.day.isoformat(), *row[1:]) for row in days.between(db, pond.id))
        else:
            names = ["time", *Reading._fields[1:]]
            rows = (
                (iso_time(r.t, site.timezone), *r[1:_FLAGS], _names(r.flags), *r[_FLAGS + 1 :])
                for r in readings.between(db, pond.id)
            )
        simulated, replayed = samples.has_simulated(db, pond.id), samples.has_replayed(db, pond.id)
        if args.json:
            listed = [dict(zip(names, row, strict=True)) for row in rows]
            labels = {"pond": pond.id, "simulated": simulated, "replayed": replayed}
            output.print_json(labels | {"rows": listed})
        else:
            _write_csv(names, rows)
    if simulated:
        output.note(say("{} has simulated samples.", pond.id))
    if replayed:
        output.note(say("{}: a replayed record.", pond.id))


def _names(flags: int) -> str:
    return " ".join(flag_names(flags))


def _write_csv(names: list[str], rows: Iterable[_Row]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(names)
    for row in rows:
        writer.writerow([f"{cell:.9g}" if isinstance(cell, float) else cell for cell in row])
