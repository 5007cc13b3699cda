import re
from importlib.resources import files

from babel.messages.extract import extract_from_dir

from tameike.language import in_english, say, speaking
from tameike.language.retelling import retell
from tameike.site import load_site
from tameike_app.inspection import inspect
from tests.support.devices import Arrivals, body, site_with
from tests.support.ponds import JUNE_1, deliver


def test_what_is_stored_stays_english_and_is_told_in_japanese(db, tmp_path, capsys):
    site_file = site_with(tmp_path, 'id = "d"\nmodel = "dragino-ps-lb"\ntopic = "t"')
    with speaking("ja"):
        deliver(db, load_site(site_file), {"seq": 0, "t": JUNE_1}, pond="pp")
        arrive = Arrivals(db, site_file)
        arrive("d", body("tts-dds75-distance.json"))
        arrive("d", body("tts-pslb-broken-loop.json"))
        arrive(None, body("tts-dds75-distance.json"), topic="v3/a/devices/b/up")
        found = inspect(site_file, tmp_path / "data")
        assert {item.reason: item.reason_told() for item in found.set_aside} == {
            "no pond 'pp' is known. Did you mean p?": (
                "ため池 'pp' はサイトファイルにありません。p の誤りではありませんか。"
            ),
            "p/d: a PS-LB sends 9 bytes on port 2, and this has 8": (
                "p/d: PS-LB がポート 2 で送るのは 9 バイトですが、これは 8 バイトです"
            ),
        }
        [source], [stranger] = found.nodes, found.strangers
        assert (source.faults, "断線" in source.faults_told()) == ({"pond_m": "cut_cable"}, True)
        assert stranger.settings.isascii()
        assert "# mounting_height_m = ?  # 要記入" in stranger.advice()
    assert (found.counts["unreadable"], capsys.readouterr().out) == (1, "")


def test_no_stored_reason_is_mistaken_for_another_text():
    texts = {
        text
        for package in ("tameike.records", "tameike_gateway.devices", "tameike_gateway.ingest")
        for _, _, text, *_ in extract_from_dir(str(files(package)), keywords={"in_english": None})
    }
    assert len(texts) > 30
    with speaking("ja"):
        for text in texts:
            values = range(len(re.findall(r"\{[^}]*\}", text)))
            assert retell(in_english(text, *values)) == say(text, *values)
