"""One column of a table, as text."""

from dataclasses import dataclass

from tameike.physics.units import Unit


@dataclass(frozen=True, eq=False)
class Column:
    number: int
    """Its place in the file, from 1."""
    heading: str
    key: str
    unit: Unit | None
    cells: list[str]
    remark: str = ""
    above: str = ""
    below: tuple[str, ...] = ()
    """The cells between the heading and the data that are not empty."""

    @property
    def name(self) -> str:
        return without_serial(self.heading)


def without_serial(heading: str) -> str:
    """HOBO's headings end in the logger's serial number."""
    return heading.partition(" (LGR")[0]
