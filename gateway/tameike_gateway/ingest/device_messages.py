"""Store devices' messages and the samples in them. Knows nothing of how they arrived."""

import logging
from collections import Counter
from collections.abc import Sequence

from tameike.language import in_english
from tameike.language.errors import excerpt
from tameike.records.messages import RefusedError
from tameike.records.samples import Sample
from tameike.site import Site
from tameike.site.devices import Device
from tameike.store import Database, devices, inbox, readings, samples, transaction
from tameike.store.devices import Message
from tameike.store.inbox import SetAside
from tameike.store.readings import Stored
from tameike_gateway.devices.delivery import Delivery
from tameike_gateway.devices.interpret import Meaning, interpret, plain_name, refused
from tameike_gateway.devices.sampler import Sampler
from tameike_gateway.devices.strangers import describe
from tameike_gateway.ingest.quota import Quota

log = logging.getLogger(__name__)

_NOT_KEPT = ("oversized", "over_rate")
Arrival = tuple[Delivery, Message]


class DeviceIngest:
    def __init__(self, site: Site, quota: Quota) -> None:
        self._site, self._quota = site, quota
        known = [(pond, device) for pond in site.ponds.values() for device in pond.devices.values()]
        self._samplers = {(pond.id, device.id): Sampler(pond, device) for pond, device in known}
        self._senders = {plain_name(device.sender) for _, device in known if device.sender}

    def take(self, db: Database, arrivals: Sequence[Arrival]) -> list[RefusedError | None]:
        """Commit them together, and say of each why it gave no samples, if that is a fault.

        No message can make this fail. StoreError means that the store did, and took nothing.
        """
        meanings = [self._meaning(*arrival) for arrival in arrivals]
        counts: Counter[str] = Counter()
        new: dict[tuple[str, int], list[Sample]] = {}
        with transaction(db):
            for (delivery, message), meaning in zip(arrivals, meanings, strict=True):
                counts["device_messages"] += delivery.to is not None
                if delivery.retained:
                    counts["retained"] += 1
                elif delivery.to is None or meaning.other_senders:
                    self._note_stranger(db, delivery, message, meaning)
                else:
                    self._keep(db, delivery.to, message, meaning, counts, new)
            ponds = self._site.ponds
            readings.add(db, [Stored(ponds[p], stream, own) for (p, stream), own in new.items()])
            inbox.count(db, +counts)
        for (delivery, _), meaning in zip(arrivals, meanings, strict=True):
            if delivery.to and not meaning.other_senders:
                self._quota.charge("/".join(delivery.to), len(meaning.found), len(delivery.body))
        return [meaning.refusal for meaning in meanings]

    def _meaning(self, delivery: Delivery, message: Message) -> Meaning:
        if delivery.to is None or delivery.retained:
            return Meaning([], b"")
        if self._quota.is_spent("/".join(delivery.to)):
            most = self._quota.a_day
            reason = in_english("this device has sent its {:,} samples for the day", most)
            return Meaning([], b"", RefusedError("over_rate", reason))
        pond, device = delivery.to
        return safely_interpreted(self._site.ponds[pond].devices[device], message)

    def _keep(
        self,
        db: Database,
        to: tuple[str, str],
        message: Message,
        meaning: Meaning,
        counts: Counter[str],
        new: dict[tuple[str, int], list[Sample]],
    ) -> None:
        (pond, device), now = to, message.received
        if refusal := meaning.refusal:
            counts[refusal.kind] += 1
            # One row for each cause: the message itself is kept below, to be read again.
            reason = f"{pond}/{device}: {refusal}"
            content = reason.encode(errors="replace")
            route = message.topic.partition("?")[0]
            inbox.set_aside(db, SetAside(now, route, refusal.kind, reason, content, False))
            if refusal.kind in _NOT_KEPT:
                return
        if not devices.keep(db, pond, device, meaning.identity, message):
            counts["duplicate"] += len(meaning.found)
            return
        streams = self._samplers[to].samples(message, meaning.found)
        counts["no_clock" if meaning.found else "no_measurement"] += not (streams or refusal)
        for name, found in streams.items():
            stream = samples.stream_id(db, pond, device, name, simulated=False, heard=(now, 0))
            added = samples.add(db, pond, stream, found, now).new
            new.setdefault((pond, stream), []).extend(added)
            counts["stored"] += len(added)
            counts["duplicate"] += len(found) - len(added)

    def _note_stranger(
        self, db: Database, delivery: Delivery, message: Message, meaning: Meaning
    ) -> None:
        if self._senders.isdisjoint(map(plain_name, meaning.other_senders)):
            by_http = delivery.headers is not None
            try:
                stranger = describe(message, by_http=by_http)
            except Exception:
                log.exception("Could not look at a message on %s", excerpt(message.topic, 160))
                return
            if stranger:
                devices.note_stranger(db, stranger)


def safely_interpreted(device: Device, message: Message) -> Meaning:
    """A fault of our own sets the message aside, and keeps it."""
    try:
        return interpret(device, message)
    except Exception as error:
        log.exception("Could not handle a message on %s", excerpt(message.topic, 160))
        return refused(message, RefusedError("internal_error", ascii(error)[:500]))
