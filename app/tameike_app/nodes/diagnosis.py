"""Say plainly what is wrong with a sensor or the link, from what the node saw."""

import re
from collections.abc import Sequence
from typing import Any

from tameike.language import Language

_I2C_ADDRESSES = {"ads1115": (0x48, range(0x48, 0x4C)), "bme280": (0x76, range(0x76, 0x78))}
_METERS = ("pzem004t", "pzem017", "sdm120")
# Words in the firmware's reason for a failed upload. Any other is a socket's or TLS's error.
_LINK_FAULTS = {
    "wifi": "Wi-Fi",
    "lte": "modem|cellular|data call|PPP",
    "login": "refused the login|does not allow",
    "gateway": "did not acknowledge",
}
_TEXTS = {
    "empty_bus": (
        "Nothing answers on I²C. Check 3.3 V and ground, and whether SDA and SCL are swapped.",
        "I²C に応答がありません。3.3 V と GND、SDA と SCL の入れ違いを確認してください。",
    ),
    "other_address": (
        "It answers at another address. Set address = {found:#x}.",
        "別のアドレスで応答しています。address = {found:#x} にしてください。",
    ),
    "no_chip": (
        "Other chips answer on I²C, but not this one. Check its four wires.",
        "I²C のほかの部品は応答しますが、これだけ応答しません。4本の配線を確認してください。",
    ),
    "no_answer": (
        "No answer. Check its supply, address and baud rate, and whether {pair} are swapped.",
        "応答がありません。電源、アドレス、通信速度、{pair} の入れ違いを確認してください。",
    ),
    "meter": (
        " A meter fed by the turbine is also silent while that is stopped.",
        "水車から給電される電力計は、水車の停止中も応答しません。",
    ),
    "garbled": (
        "Its answer is garbled. Check the type, the baud rate and the ground wire.",
        "応答が乱れています。機種、通信速度、GND 線を確認してください。",
    ),
    "refused": (
        "It refuses the request. Check the type, or the register map.",
        "要求を拒否されました。機種またはレジスターの設定を確認してください。",
    ),
    "loop_open": (
        "The loop is open. Check for a cut cable, reversed wires, or no supply.",
        "電流ループが切れています。断線、極性の逆、電源を確認してください。",
    ),
    "loop_high": (
        "Too much current. Check for a short, a failed gauge, or the wrong loop_ohms.",
        "電流が大きすぎます。短絡、計器の故障、loop_ohms の値を確認してください。",
    ),
    "range": (
        "The signal is outside the gauge's range. Check the table, and the input's number.",
        "信号が計器の範囲外です。table と input の番号を確認してください。",
    ),
    "unit": (
        "Its unit is unknown. Sink it to a measured depth; set m_per_count = metres ÷ reading.",
        "単位が不明です。深さを測って沈め、m_per_count = 深さ (m) ÷ 読み値 にしてください。",
    ),
    "error": ("The driver failed.", "ドライバーでエラーが起きました。"),
    "clock_missing": (
        "No DS3231 answers. Check its four wires, or set clock_chip = false.",
        "DS3231 が応答しません。配線を確認するか、clock_chip = false にしてください。",
    ),
    "clock_unset": (
        "Not set yet; the gateway sets it. If this comes back, change its battery.",
        "未設定です。ゲートウェイが設定します。再発するときは電池を交換してください。",
    ),
    "untried": (
        "No upload has ended since power-up. Let it run for five minutes, and check again.",
        "電源投入後の送信がまだ終わっていません。5分ほど動かしてから、もう一度確認してください。",
    ),
    "wifi": (
        "Check the ssid and the password, and that the network is 2.4 GHz and in reach.",
        "ssid とパスワード、2.4 GHz の電波が届いているかを確認してください。",
    ),
    "lte": (
        "Check the modem's supply and wires, the antenna, the SIM and the apn.",
        "モデムの電源と配線、アンテナ、SIM、apn を確認してください。",
    ),
    "login": (
        "Install it with the broker's --secrets. Mosquitto needs a SIGHUP for a new login.",
        "ブローカーと同じ --secrets で書き込み直してください。Mosquitto には SIGHUP が必要です。",
    ),
    "gateway": (
        "Check that the gateway runs with this pond in its site file, and any cable or radio.",
        "ゲートウェイの起動、サイトファイルのため池の id、ケーブルや無線機を確認してください。",
    ),
    "broker": (
        "Check the broker's host, port and certificate, --broker-listen, and any firewall.",
        "ブローカーの host、port、証明書、--broker-listen、ファイアウォールを確認してください。",
    ),
    "well": ("OK", "正常"),
}


def text(name: str, language: Language, **values: object) -> str:
    return _TEXTS.get(name, _TEXTS["error"])[language == "ja"].format(**values)


def diagnose(sensor: dict[str, Any], reason: str, on_i2c: Sequence[int], language: Language) -> str:
    """`sensor` is its settings, `reason` the node's, and `on_i2c` the addresses that answer."""
    if reason != "no_answer":
        return text(reason or "well", language)
    if sensor["type"] in _I2C_ADDRESSES:
        usual, possible = _I2C_ADDRESSES[sensor["type"]]
        found = [at for at in on_i2c if at in possible and at != sensor.get("address", usual)]
        name = "other_address" if found else "no_chip" if on_i2c else "empty_bus"
        return text(name, language, found=found[0] if found else 0)
    pair = "TX/RX" if sensor["type"] == "pzem004t" else "A/B"
    return text(reason, language, pair=pair) + text("meter", language) * (sensor["type"] in _METERS)


def diagnose_link(failure: str | None, language: Language) -> str:
    """`failure` is why the last upload failed: empty if it did not, None if there was none."""
    if not failure:
        return text("untried" if failure is None else "well", language)
    found = (name for name, words in _LINK_FAULTS.items() if re.search(words, failure))
    return text(next(found, "broker"), language)
