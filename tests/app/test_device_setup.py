import pytest

from tameike.language import speaking
from tameike.language.errors import InputError
from tameike.store import devices
from tameike_app.device_setup import TriedSample, make_token, try_message
from tests.support.devices import MESSAGES, NOON, site_with


def test_a_trial_gives_samples_and_advice_and_prints_nothing(capsys):
    trial = try_message("dragino-dds75", MESSAGES / "tts-dds75-distance.json")
    [sample] = trial.samples
    assert (type(sample), sample.values["distance_m"], sample.faults) == (TriedSample, 1.85, {})
    assert ["mounting_height_m" in note for note in trial.notes] == [True]
    assert capsys.readouterr() == ("", "")


def test_a_message_with_no_time_takes_that_of_its_arrival():
    trial = try_message("tasmota", MESSAGES / "tasmota-pzem-no-clock.json", arrived=NOON)
    assert trial.samples[0].time == "2026-06-01T00:00:00Z"


def test_a_refusal_is_told_in_japanese_and_a_fault_keeps_its_code():
    with speaking("ja"):
        with pytest.raises(InputError, match=r"これは 8 バイトです。dragino-dds75 の"):
            try_message("dragino-ps-lb", MESSAGES / "tts-dds75-distance.json")
        trial = try_message("dragino-ps-lb", MESSAGES / "tts-pslb-broken-loop.json")
    assert trial.samples[0].faults == {"pond_m": "cut_cable"}


def test_a_token_is_replaced_only_when_asked(db, tmp_path):
    where = site_with(tmp_path, 'id = "d"\nmodel = "custom"'), tmp_path / "data", "p", "d"
    first = make_token(*where)
    with speaking("ja"), pytest.raises(InputError, match="作成済み"):
        make_token(*where)
    second = make_token(*where, replace=True)
    assert [devices.token_owner(db, one.token) for one in (first, second)] == [None, ("p", "d")]
