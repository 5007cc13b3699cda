"""The flags, and what each one puts in doubt."""

from enum import IntFlag


class Flag(IntFlag):
    """They are stored as bits, so a bit's meaning never changes."""

    OUTSIDE_GAUGED_RANGE = 1  # a caution only: the flow still counts
    POND_RANGE = 2
    POND_SPIKE = 4
    POND_RATE = 8
    POND_STUCK = 16
    CHANNEL_RANGE = 32
    CHANNEL_SPIKE = 64
    CHANNEL_STUCK = 128
    POWER_RANGE = 256
    POWER_SPIKE = 512
    POWER_STUCK = 1024
    STALE_AIR = 2048
    DOUBTFUL_TIME = 4096
    ESTIMATED_TIME = 8192  # a caution only
    FLOW_RANGE = 16_384
    FLOW_SPIKE = 32_768
    OTHER_FLOW_RANGE = 65_536
    INFLOW_RANGE = 131_072
    PIPE_RANGE = 262_144
    DROPOUT = 524_288  # a record's way to say "no data": every value 0, the level too


def _bits(*prefixes: str) -> int:
    return sum(flag.value for flag in Flag if str(flag.name).startswith(prefixes))


_EVERYTHING = _bits("DOUBTFUL", "DROPOUT")
BAD_DEPTH = _bits("POND", "STALE") | _EVERYTHING
BAD_FLOW = _bits("CHANNEL", "FLOW") | _EVERYTHING
BAD_POWER = _bits("POWER") | _EVERYTHING
SPOILED_BY = {
    "depth_m": BAD_DEPTH,
    "storage_m3": BAD_DEPTH,
    "level_m": BAD_DEPTH,
    "flow_m3s": BAD_FLOW,
    "head_loss_m": BAD_FLOW,
    "net_head_m": BAD_DEPTH | BAD_FLOW,
    "expected_w": BAD_DEPTH | BAD_FLOW,
    "power_w": BAD_POWER,
    "other_flow_m3s": _bits("OTHER_FLOW") | _EVERYTHING,
    "inflow_m3s": _bits("INFLOW") | _EVERYTHING,
    "pipe_kpa": _bits("PIPE") | _EVERYTHING,
}


def flag_names(flags: int) -> list[str]:
    return [str(flag.name).lower() for flag in Flag(flags)] if flags else []
