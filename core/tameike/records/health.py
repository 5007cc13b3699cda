"""What can be wrong with Tameike itself, how much each matters, and what to do about it."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, NamedTuple

from tameike.language import mark

Kind = Literal[
    "store",
    "damaged",
    "broker",
    "stalled",
    "fault",
    "crashing",
    "notices",
    "stopped",
    "disk",
    "site_file",
    "pond_file",
    "unknown_pond",
    "backup",
    "heartbeat",
    "influx",
    "home_assistant",
    "recompute",
    "repaired",
]
TOLD_DIRECTLY: tuple[Kind, ...] = ("store", "damaged")
"""Notices of these go out from the health board, since the store cannot be relied on for it."""


class Harm(IntEnum):
    ATTENTION = 0  # the ponds are watched, and their keepers told
    UNRELIABLE = 1  # they are watched now, but silence proves nothing: the heartbeat stops
    DOWN = 2  # samples are not kept, or not watched: /healthz fails too


class Meaning(NamedTuple):
    harm: Harm
    patience_s: int
    """How long it must last before a person is told, since many faults pass by themselves."""
    title: str
    advice: str


KINDS: dict[Kind, Meaning] = {
    "store": Meaning(
        Harm.DOWN,
        20,  # twice the longest wait for another writer
        mark("Readings cannot be stored"),
        mark("Free some space, or replace the disk. The nodes keep their samples meanwhile."),
    ),
    "damaged": Meaning(
        Harm.DOWN,
        0,
        mark("The store is damaged"),
        mark(
            "Tameike tries to repair it. If no word of a repair follows, stop Tameike and run "
            "`tameike repair`. The nodes keep their samples meanwhile."
        ),
    ),
    "broker": Meaning(
        Harm.DOWN,
        120,  # a broker's restart takes less
        mark("The gateway is not receiving readings"),
        mark("Check the broker and the network. The nodes keep their samples meanwhile."),
    ),
    "stalled": Meaning(
        Harm.DOWN,
        0,
        mark("A part of Tameike is not working"),
        mark("Read its log, and restart Tameike."),
    ),
    "fault": Meaning(
        Harm.DOWN,
        0,
        mark("A node's samples are not being stored"),
        mark("Run `tameike doctor`, and read the log. The node keeps its samples meanwhile."),
    ),
    "crashing": Meaning(
        Harm.UNRELIABLE,
        0,
        mark("Tameike keeps restarting"),
        mark("Read its log, and check the computer's power supply and memory."),
    ),
    "notices": Meaning(
        Harm.UNRELIABLE,
        0,
        mark("Notices are not getting through"),
        mark("Check the channel's settings. `tameike notice test` tries it."),
    ),
    "stopped": Meaning(
        Harm.ATTENTION,
        600,  # an upgrade takes less
        mark("A part of Tameike has been stopped"),
        mark("Start it again. If it is no longer wanted, delete that file."),
    ),
    "disk": Meaning(
        Harm.ATTENTION,
        0,
        mark("The disk is filling up"),
        mark("Free some space, or move the data folder to a larger disk."),
    ),
    "site_file": Meaning(
        Harm.ATTENTION,
        0,
        mark("The site file cannot be used"),
        mark("Correct it and save it. Until then Tameike runs on the last good one."),
    ),
    "pond_file": Meaning(
        Harm.ATTENTION,
        0,
        mark("A file that the forecast needs cannot be read"),
        mark("Put it back, or correct its name in the site file. Readings and alerts go on."),
    ),
    "unknown_pond": Meaning(
        Harm.ATTENTION,
        0,
        mark("A node sends for a pond that is not in the site file"),
        mark("Add the pond, or correct the id there or in the node. The node keeps its samples."),
    ),
    "backup": Meaning(
        Harm.ATTENTION,
        0,
        mark("The backup is failing"),
        mark("Check that its folder is there, can be written to, and has room."),
    ),
    "heartbeat": Meaning(
        Harm.ATTENTION,
        1800,  # the network may be slow to come back after a power cut
        mark("The heartbeat is not arriving"),
        mark("Check its address. Until it arrives, nobody is told if this computer stops."),
    ),
    "influx": Meaning(
        Harm.ATTENTION,
        1800,  # nothing is lost, so only a long outage is worth a notice
        mark("InfluxDB is not being updated"),
        mark("Start it, or check its address and login. The store keeps all meanwhile."),
    ),
    "home_assistant": Meaning(
        Harm.ATTENTION,
        1800,
        mark("Home Assistant is not being updated"),
        mark("Check its broker, and the address and login under [home_assistant]."),
    ),
    "repaired": Meaning(
        Harm.ATTENTION,
        0,
        mark("The store was damaged, and has been repaired"),
        mark(
            "Read the .txt beside the damaged file in the store's folder, then delete both. "
            "If it happens again, replace the disk or card."
        ),
    ),
    "recompute": Meaning(
        Harm.ATTENTION,
        0,
        mark("A change of the site file has emptied readings"),
        mark("Correct the site file. The raw samples are kept, and are computed again."),
    ),
}


@dataclass(frozen=True)
class Problem:
    kind: Kind
    subject: str
    """Which service, channel or pond, where there can be several problems of one kind."""
    text: str
    """In English, for `retell`."""
    since: int
    lasting: bool
    """Whether it has outlasted its kind's patience."""

    @property
    def harm(self) -> Harm:
        return KINDS[self.kind].harm


@dataclass(frozen=True)
class Health:
    problems: tuple[Problem, ...]
    """The most harmful first."""
    services: tuple[str, ...]
    """Those that are expected to be at work."""
    settled: bool
    """Each has finished a round, and the process has run too long to be in a loop of crashes."""

    @property
    def failure(self) -> Problem | None:
        """Why samples have not been kept or watched for some time."""
        return next((one for one in self.problems if one.harm is Harm.DOWN and one.lasting), None)

    @property
    def trusted(self) -> bool:
        """Whether silence means that all is well, which is what a heartbeat says."""
        return self.settled and all(one.harm is Harm.ATTENTION for one in self.problems)
