"""A table's columns by their role, with their units and numbers."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from tameike.files.tables import numbers
from tameike.files.tables.grid import clean
from tameike.files.tables.headings import parse_heading
from tameike.files.tables.numbers import Decimal
from tameike.language import either, listed, mark, say, sense
from tameike.language.errors import InputError, excerpt
from tameike.physics.units import Unit, find_unit, unit_names

DIMENSIONS = (  # as errors name them
    *(mark("length"), mark("area"), mark("volume"), mark("flow"), mark("pressure")),
    *(mark("power"), mark("energy"), mark("voltage"), mark("share")),
)
_OTHER_SENSES = {"temperature": sense("dimension", "temperature")}  # not only the air's


@dataclass(frozen=True)
class Hints:
    """The user's answers to what a file leaves open; each is a command-line option."""

    date_order: str | None = None
    decimal: Decimal | None = None
    sheet: str | None = None
    units: Sequence[str] = ()
    """Each a unit, or HEADING=UNIT."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """A heading for each role, such as rain."""
    zone_given: bool = False
    blank_is_dry: bool = False


@dataclass(frozen=True, eq=False)
class Column:
    heading: str
    key: str
    unit: Unit | None
    remark: str
    above: str
    below: tuple[str, ...]
    """The cells between the heading and the data that are not empty."""
    cells: list[str]


@dataclass(frozen=True)
class Table:
    path: Path
    hints: Hints
    separator: str | None
    preamble: list[list[str]]
    heading_line: int
    columns: list[Column]
    lines: list[int]

    def error(self, row: int, cause: str) -> InputError:
        return InputError(cause, self.path, self.lines[row])

    def heading_error(self, cause: str) -> InputError:
        return InputError(cause, self.path, self.heading_line)

    def refusal(self, cause: str) -> InputError:
        """Of the file as a whole."""
        return InputError(cause, self.path)

    def named(self, role: str) -> Column | None:
        """The column that the user named for a role."""
        found = self._all_named(role)
        return found[0] if found else None

    def matching(self, role: str, vocabulary: frozenset[str]) -> list[Column]:
        """The columns that the user named for a role, or else those whose heading says it."""
        return self._all_named(role) or [c for c in self.columns if c.key in vocabulary]

    def one(self, role: str, vocabulary: frozenset[str]) -> Column | None:
        return self.only(role, self.matching(role, vocabulary))

    def only(self, role: str, found: list[Column]) -> Column | None:
        """Empty columns give way to one that is filled; two that are filled are an error."""
        if len(found) > 1:
            found = [column for column in found if any(column.cells)] or found[:1]
        if len(found) > 1:
            raise self.several(role, found)
        return found[0] if found else None

    def missing(self, role: str, what: str) -> InputError:
        """`what` is in the reader's language."""
        headings = dict.fromkeys(excerpt(c.heading) for c in self.columns if c.heading)
        cause = mark(
            "has no column of {}. Its headings are {}. If one of them is, add --column {}=HEADING"
        )
        return self.heading_error(say(cause, what, listed(headings, 12), role))

    def several(self, role: str, found: Sequence[Column]) -> InputError:
        names = [
            say("{} (column {})", excerpt(c.heading), self.columns.index(c) + 1) for c in found
        ]
        cause = mark(
            "has more than one {0} column: {1}. Choose with --column {0}=HEADING, "
            "or with the column's number"
        )
        return self.heading_error(say(cause, role, names))

    def stated_unit(self, column: Column, *dimensions: str) -> Unit | None:
        """From --unit HEADING=UNIT, the heading, the cells, or a plain --unit, in that order."""
        own, general = [], []
        for hint in self.hints.units:
            heading, _, name = hint.rpartition("=")
            if (unit := find_unit(clean(name))) is None:
                known = unit_names(*dimensions)
                raise InputError(say("--unit {} is not known. Here it may be {}", name, known))
            if not heading and unit.dimension in dimensions:
                general.append(unit)
            elif heading and parse_heading(heading).key == column.key:
                own.append(unit)
        in_cells = (numbers.split_unit(cell)[1] for cell in column.cells[:200])
        unit = next(filter(None, chain(own, [column.unit], in_cells, general)), None)
        unit = unit or self._unit_in_title(column, dimensions)
        if unit and unit.dimension not in dimensions:
            wanted = either(say(_OTHER_SENSES.get(one, one)) for one in dimensions)
            names = excerpt(column.heading), unit.name, wanted
            raise self.heading_error(say("{} is in {}, which is no unit of {}", *names))
        return unit

    def _unit_in_title(self, column: Column, dimensions: Sequence[str]) -> Unit | None:
        """From a title row such as "単位: 水位 cm 流量 L/s"."""
        titles = (" ".join(row).lower() for row in self.preamble)
        stated = " ".join(
            title.partition("単位")[2] or title.partition("unit")[2]
            for title in titles
            if re.search("単位|units?:", title)
        )
        units = map(find_unit, re.findall(r"[千万]?[0-9a-z.%/]+", stated))
        found = {unit for unit in units if unit and unit.dimension in dimensions}
        if len(found) > 1:
            cause = say("the title names several units. Add --unit {}=UNIT", column.heading)
            raise self.heading_error(cause)
        return next(iter(found), None)

    def unit(self, column: Column, *dimensions: str) -> Unit:
        if unit := self.stated_unit(column, *dimensions):
            return unit
        cause = mark("{} gives no unit that is known. Add --unit with one of {}")
        raise self.heading_error(say(cause, excerpt(column.heading), unit_names(*dimensions)))

    def numbers(
        self,
        column: Column,
        unit: Unit | None = None,
        prepare: Callable[[str], str] = str,
        *,
        lenient: bool = False,
    ) -> list[float | None]:
        """Each cell's number as written, or None for a blank, a mark of absence or a sentinel.

        A cell may repeat `unit` after its number. `prepare` rewrites a cell first. With
        `lenient` a cell that is no number is None too, for a caller that reports it by row.
        """
        known: dict[str, float | None] = {}
        convention: list[Decimal] = []  # worked out only if some cell needs it
        for row, cell in enumerate(column.cells):
            if cell in known:
                continue
            text, beside = numbers.split_unit(prepare(cell).strip("↑↓→↗↘ "))  # trends
            found = numbers.meanings(text)
            readable = found and beside in (None, unit)
            if text.lower() in numbers.MISSING or (lenient and not readable):
                known[cell] = None
                continue
            if not readable:
                kind = say("a number in {}", unit.name) if found and unit else say("a number")
                names = excerpt(cell), excerpt(column.heading), kind
                raise self.error(row, say("{} under {} is not {}", *names))
            if len(set(found.values())) > 1:
                convention = convention or [self._convention(column, row, text)]
                value = found["point" if self.separator is None and "." in text else convention[0]]
            else:
                value = next(iter(found.values()))
            known[cell] = None if value in numbers.SENTINELS else value
        return [known[cell] for cell in column.cells]

    def _convention(self, column: Column, row: int, text: str) -> Decimal:
        """Whether 1,234 is one and a bit or over a thousand, by what the other cells show."""
        if self.hints.decimal:
            return self.hints.decimal
        shown = numbers.conventions_shown(column.cells) or numbers.conventions_shown(
            cell for other in self.columns for cell in other.cells[:5000]
        )
        if not shown and self.separator != ";" and not any("," in cell for cell in column.cells):
            return "point"
        if len(shown) != 1:
            found = numbers.meanings(text)
            cause = mark(
                "the number {} is ambiguous. Add --decimal point if it is {:g}, "
                "or --decimal comma if it is {:g}"
            )
            raise self.error(row, say(cause, text, found["point"], found["comma"]))
        return shown.pop()

    def _all_named(self, role: str) -> list[Column]:
        wanted = self.hints.columns.get(role)
        if wanted is None:
            return []
        found = (
            [c for c in self.columns if c.heading.lower() == clean(wanted).lower()]
            or [c for c in self.columns if c.key and c.key == parse_heading(wanted).key]
            or [c for number, c in enumerate(self.columns, 1) if str(number) == wanted]
        )
        if not found:
            raise self.missing(role, say("the name {}", excerpt(wanted)))
        return found
