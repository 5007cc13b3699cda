"""The MQTT messages between node and gateway. docs/messages.md is their reference."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any, NamedTuple

import msgspec

from tameike.language import in_english
from tameike.language.errors import excerpt
from tameike.physics.measurements import MEASUREMENTS, Measured
from tameike.records.samples import Dating, Sample

FROM_NODE, TO_NODE = ("up", "ask"), ("ack", "down")
"""The last words of a node's topics."""

MAX_PAYLOAD_BYTES = 1_048_576
MAX_SAMPLES = 5000
MAX_MAGNITUDE = 1e12
# A clock that was never set counts from 1970 or 2000.
FIRST_TIME, LAST_TIME = 978_307_200, 4_102_444_800  # 2001-01-01, 2100-01-01

_NEW = tuple.__new__
_KNOWN = frozenset(("seq", "t", "age_s", "clock", *MEASUREMENTS))
_STRING_OR_NAN = re.compile(r'("(?:[^"\\]|\\.)*+"?)|-?\b(?:nan|inf)\b')


class RefusedError(Exception):
    """A whole message that cannot be used. It is not acknowledged, so its sender keeps it."""

    def __init__(self, kind: str, reason: str) -> None:
        super().__init__(reason)
        self.kind = kind


malformed, oversized = partial(RefusedError, "malformed"), partial(RefusedError, "oversized")
unreadable = partial(RefusedError, "unreadable")


class Flaw(NamedTuple):
    """A sample, or one value of it, that can never be valid."""

    kind: str
    reason: str
    sample_json: str


@dataclass
class Batch:
    stream: str
    simulated: bool = False
    replayed: bool = False
    dropped: int = 0
    plan: int | None = None
    """The number of the plan that its node has, if that has a valve."""
    samples: list[Sample] = field(default_factory=list)
    flaws: list[Flaw] = field(default_factory=list)
    seqs: list[int] = field(default_factory=list)
    """Of the good samples and the flawed alike: all that the acknowledgement covers."""


# The usual message, with nothing to remark on, which msgspec checks ten times as fast.
_Whole = Annotated[int, msgspec.Meta(ge=0, le=2**63 - 1)]
_Value = Annotated[float, msgspec.Meta(gt=-MAX_MAGNITUDE, lt=MAX_MAGNITUDE)] | None
_PlainSample = msgspec.defstruct(
    "_PlainSample",
    [
        ("seq", _Whole),
        ("t", Annotated[int, msgspec.Meta(ge=FIRST_TIME, lt=LAST_TIME)]),
        *((name, _Value, None) for name in MEASUREMENTS),
    ],
    forbid_unknown_fields=True,
)
_PLAIN = msgspec.json.Decoder(
    msgspec.defstruct(
        "_PlainBatch",
        [
            ("stream", Annotated[str, msgspec.Meta(pattern=r"\A[ -~]{1,64}\Z")]),
            (
                "samples",
                Annotated[list[_PlainSample], msgspec.Meta(min_length=1, max_length=MAX_SAMPLES)],  # type: ignore[valid-type]
            ),
            ("simulated", bool, False),
            ("replayed", bool, False),
            ("dropped", _Whole, 0),
            ("plan", int | None, None),
        ],
        forbid_unknown_fields=True,
    )
)


def topic(pond: str, node: str, end: str) -> str:
    return f"tameike/v1/{pond}/{node}/{end}"


def parse_topic(name: str) -> tuple[str, str]:
    """The pond and the node."""
    match name.split("/"):
        case ["tameike", "v1", pond, node, "up"] if 0 < len(node) <= 64 and node.isprintable():
            return pond, node
    raise malformed(in_english("the topic needs a node name of 1 to 64 characters"))


def acknowledgement(
    pond: str, node: str, batch: Batch, now: int | None, offers: Mapping[str, int]
) -> tuple[str, bytes]:
    """Topic and payload. `now` is None from a gateway that doubts its clock."""
    body = {"stream": batch.stream, "first": min(batch.seqs), "last": max(batch.seqs), **offers}
    return topic(pond, node, "ack"), msgspec.json.encode(body if now is None else body | {"t": now})


def parse_batch(payload: bytes, sent: int | None) -> Batch:
    """Sort a message's samples into good and flawed.

    `sent` dates the samples that carry only their age; None means that it is not known.
    """
    if (size := len(payload)) > MAX_PAYLOAD_BYTES:
        raise oversized(in_english("{} bytes; the limit is {}", size, MAX_PAYLOAD_BYTES))
    try:
        plain: Any = _PLAIN.decode(payload)
    except (ValueError, msgspec.DecodeError):
        return parse_each_value(payload, sent)
    rows = list(map(msgspec.structs.astuple, plain.samples))
    # tuple.__new__ is what a NamedTuple calls in the end, and a third of the cost.
    good = [_NEW(Sample, (row[0], row[1], _NEW(Measured, row[2:]), 0, None, None)) for row in rows]
    labels = plain.stream, plain.simulated, plain.replayed
    return Batch(*labels, plain.dropped, plain.plan, good, [], [row[0] for row in rows])


def parse_each_value(payload: bytes, sent: int | None) -> Batch:
    """As `parse_batch`, one value at a time, naming whatever is wrong."""
    body = _decode(payload)
    stream, items = body.get("stream"), body.get("samples")
    if not isinstance(stream, str) or not 0 < len(stream) <= 64 or not stream.isprintable():
        raise malformed(in_english("`stream` must be text of 1 to 64 characters"))
    if not isinstance(items, list) or not items:
        raise malformed(in_english("`samples` must be a list of at least one sample"))
    check_count(items)
    batch = Batch(stream, body.get("simulated") is True, body.get("replayed") is True)
    batch.dropped = _whole(body.get("dropped")) or 0
    batch.plan = body["plan"] if type(body.get("plan")) is int else None
    for item in items:
        _add_sample(batch, item, sent)
    if not batch.seqs:
        raise malformed(in_english("no sample has a `seq`, so none can be acknowledged"))
    return batch


def check_count(items: list[Any]) -> None:
    if len(items) > MAX_SAMPLES:
        raise oversized(in_english("{} samples; the limit is {}", len(items), MAX_SAMPLES))


def _decode(payload: bytes) -> dict[str, Any]:
    try:
        text = payload.decode("utf-8-sig")
        try:
            body = json.loads(text)
        except json.JSONDecodeError:
            # MicroPython's json writes nan and inf, which no JSON parser reads.
            body = json.loads(_STRING_OR_NAN.sub(lambda match: match[1] or "NaN", text))
    except (ValueError, RecursionError) as error:
        raise malformed(in_english("not JSON in UTF-8: {}", error)) from None
    if not isinstance(body, dict):
        raise malformed(in_english("the message must be a JSON object"))
    return body


def _add_sample(batch: Batch, item: Any, sent: int | None) -> None:
    seq = _whole(item.get("seq")) if isinstance(item, dict) else None
    if seq is None:
        reason = in_english("a sample must be an object whose `seq` is a whole number, 0 or more")
        batch.flaws.append(Flaw("bad_sample", reason, json.dumps(item)))
        return
    batch.seqs.append(seq)
    try:
        t, estimated = _time(item, sent)
    except ValueError as error:
        batch.flaws.append(Flaw("bad_sample", str(error), json.dumps(item)))
        return
    values, unusable = [], []
    for name in MEASUREMENTS:
        value = item.get(name)
        if value is not None and not (type(value) in (int, float) and abs(value) < MAX_MAGNITUDE):
            unusable.append(f"{name} = {excerpt(value)}")
            value = None
        values.append(value)
    if unusable:
        named = ", ".join(unusable)
        reason = in_english("not a usable number: {}; the rest of the sample is stored", named)
        batch.flaws.append(Flaw("bad_value", reason, json.dumps(item)))
    extra = None
    if not item.keys() <= _KNOWN:
        extra = json.dumps({key: item[key] for key in item if key not in _KNOWN})
    batch.samples.append(Sample(seq, t, Measured(*values), estimated, extra))


def _time(item: dict[str, Any], sent: int | None) -> tuple[int, Dating]:
    doubtful = item.get("clock") == "doubtful"
    if item.get("t") is not None:
        t = _whole(item["t"])
        if t is None or not FIRST_TIME <= t < LAST_TIME:
            written = excerpt(item["t"])
            raise ValueError(in_english("t = {} is not whole Unix seconds in 2001-2099", written))
        return t, Dating.DOUBTFUL if doubtful else Dating.GIVEN
    age_s = _whole(item.get("age_s"))
    if age_s is None:
        raise ValueError(in_english("a sample needs `t`, or `age_s` in whole seconds"))
    if sent is None:
        raise ValueError(in_english("`age_s` in a retained message gives no time"))
    if sent - age_s < FIRST_TIME:
        raise ValueError(in_english("age_s = {} puts the sample before 2001", age_s))
    by_age = Dating.COUNTED if item.get("clock") == "counted" else Dating.BY_AGE
    return sent - age_s, Dating.DOUBTFUL if doubtful else by_age


def _whole(value: object) -> int | None:
    if type(value) is float and value.is_integer():
        value = int(value)
    return value if type(value) is int and 0 <= value < 2**63 else None
