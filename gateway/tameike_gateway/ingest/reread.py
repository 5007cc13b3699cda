"""Read devices' kept messages again, so that a mended setting applies to the past."""

from collections.abc import Callable

from tameike.site import Pond
from tameike.site.devices import Device
from tameike.store import Database, devices, samples, transaction
from tameike.store.stale_samples import removing_stale
from tameike_gateway.devices.sampler import Sampler
from tameike_gateway.ingest.device_messages import safely_interpreted


def reread(db: Database, pond: Pond, pause: Callable[[], object] = lambda: None) -> None:
    """The pond's readings must be computed again afterwards. `pause` is called between writes."""
    for device in pond.devices.values():
        _reread(db, pond, device, pause)


def _reread(db: Database, pond: Pond, device: Device, pause: Callable[[], object]) -> None:
    """The new samples go in before the old come out, so a run that is cut short loses nothing."""
    sampler = Sampler(pond, device)
    with removing_stale(db, pond.id, device.id) as keep:
        for messages in devices.kept(db, pond.id, device.id):
            pause()
            read = [sampler.samples(one, safely_interpreted(device, one).found) for one in messages]
            with transaction(db):
                for message, streams in zip(messages, read, strict=True):
                    for name, found in streams.items():
                        stream = samples.stream_id(db, pond.id, device.id, name, simulated=False)
                        samples.add(db, pond.id, stream, found, message.received)
                        keep(stream, found, message.received)
