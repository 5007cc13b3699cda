"""What an alert says, in English and Japanese."""

from typing import NamedTuple

from tameike.language import Language
from tameike.records.actions import reason_text
from tameike.records.alerts.model import Finding


class Text(NamedTuple):
    title: str
    seen: str
    """What was seen, and what was expected."""
    loss: str
    check: str


# For each kind, or kind and cause: the title, what was seen, and what to check first.
_TEXTS: dict[str, tuple[tuple[str, str, str], tuple[str, str, str]]] = {
    "intake_stopped": (
        (
            "Intake stopped",
            "The flow is {seen} L/s, when about {expected} L/s is due.",
            "the intake screen for debris, then the siphon's prime and the valve",
        ),
        (
            "取水が止まっています",
            "流量は {seen} L/s です。予定は約 {expected} L/s です。",
            "取水口のごみ、サイホンの空気、バルブ",
        ),
    ),
    "intake_stopped/no_flow": (
        (
            "Generation stopped",
            "There is no power while water is due. With no flow measured, it may be the intake or the generator.",
            "whether water is running; if so the breaker, and if not the intake screen and the siphon",
        ),
        (
            "発電が止まっています",
            "放流の予定ですが、出力がありません。流量が分からないため、取水と発電機のどちらかは判断できません。",
            "水が流れているか。流れていればブレーカー、止まっていれば取水口のごみとサイホン",
        ),
    ),
    "generator_stopped": (
        (
            "Generator stopped",
            "Water is flowing, but the power is {seen} W instead of {expected} W.",
            "the breaker, then the runner for debris",
        ),
        (
            "発電機が止まっています",
            "水は流れていますが、出力は {seen} W です。見込みは {expected} W です。",
            "ブレーカー、水車のごみ",
        ),
    ),
    "generator_stopped/meter_silent": (
        (
            "Generator or its meter stopped",
            "Water is flowing for {expected} W, but the meter does not answer.",
            "whether the turbine turns, then the breaker and the meter's wiring",
        ),
        (
            "発電機か電力計が止まっています",
            "{expected} W 分の水が流れていますが、電力計が応答しません。",
            "水車が回っているか、ブレーカー、電力計の配線",
        ),
    ),
    "unexpected_release": (
        (
            "Water is being released out of hours",
            "The flow is {seen} L/s, when none is planned.",
            "whether the gate was left open",
        ),
        (
            "予定外の放流があります",
            "放流の予定はありませんが、流量が {seen} L/s あります。",
            "ゲートの閉め忘れ",
        ),
    ),
    "valve": (
        (
            "The node has shut the valve: {subject}",
            "It will try again by itself. Until then the paddies get no water through the turbine.",
            "{check}; and if water is due, open the ordinary outlet",
        ),
        (
            "バルブを閉めました：{subject}",
            "自動で再開を試みます。それまで、水車を通る水は田に届きません。",
            "{check}。水が必要なら、通常の取水栓を開けてください",
        ),
    ),
    "valve/stuck": (
        (
            "The valve does not move",
            "Its motor has run, but it has not reached its end. Water may still be flowing.",
            "the selector and fuse, then the valve for debris; shut the hand valve if need be",
        ),
        (
            "バルブが動きません",
            "モーターを動かしても、端まで届きません。水が出たままかもしれません。",
            "切替スイッチ、ヒューズ、バルブのごみ。必要なら手動弁を閉めてください",
        ),
    ),
    "valve/standing": (
        (
            "The valve is on its standing schedule",
            "Its plan has run out, so it irrigates whatever the rain.",
            "that the analytics service is running",
        ),
        (
            "バルブは標準の予定で動いています",
            "予定の期限が切れたため、雨に関係なく放流します。",
            "集計サービスが動いているか",
        ),
    ),
    "advice/spill": (
        (
            "The pond is spilling: open the turbine's valve",
            "Set the flow to {expected} L/s. It is {seen} L/s.",
            "that water is going over the spillway; shut the valve again when it stops",
        ),
        (
            "余水で発電できます：バルブを開けてください",
            "流量を {expected} L/s にしてください。今は {seen} L/s です。",
            "洪水吐から水があふれているか。止まったらバルブを戻してください",
        ),
    ),
    "advice/more": (
        (
            "More water is due",
            "Set the flow to {expected} L/s. It is {seen} L/s.",
            "whether the paddies need it",
        ),
        (
            "放流を増やす予定です",
            "流量を {expected} L/s にしてください。今は {seen} L/s です。",
            "田に水が必要か",
        ),
    ),
    "advice/less": (
        (
            "Less water is needed",
            "Set the flow to {expected} L/s, to keep water for the paddies. It is {seen} L/s.",
            "whether the paddies have enough",
        ),
        (
            "放流を減らせます",
            "田の水を残すため、流量を {expected} L/s にしてください。今は {seen} L/s です。",
            "田の水が足りているか",
        ),
    ),
    "node_silent": (
        (
            "Node {subject} is silent",
            "Nothing has come for {seen} minutes; over {expected} is too long. The turbine may be running well.",
            "the node's battery and signal",
        ),
        (
            "観測機 {subject} から連絡がありません",
            "{seen} 分間データが届いていません（許容は {expected} 分）。発電は続いている可能性があります。",
            "観測機の電源と電波",
        ),
    ),
    "sensor_fault/missing": (
        (
            "No reading from the {subject}",
            "The node is sending, but has had no value from it for {seen} minutes.",
            "its cable and power",
        ),
        (
            "{subject}の値が届きません",
            "観測機は動いていますが、{seen} 分間この値がありません。",
            "ケーブルと電源",
        ),
    ),
    "sensor_fault/stuck": (
        (
            "The {subject} is stuck",
            "It repeats one value exactly, when it should be changing.",
            "the sensor for silt or damage, against the staff gauge",
        ),
        (
            "{subject}の値が動きません",
            "変わるはずの値が、まったく同じままです。",
            "センサーの泥詰まりや故障（量水標と見比べる）",
        ),
    ),
    "sensor_fault/range": (
        (
            "The {subject} gives impossible values",
            "For {seen} minutes it has read outside what this pond can give.",
            "its cable and its calibration",
        ),
        (
            "{subject}の値が異常です",
            "{seen} 分間、この池ではありえない値が続いています。",
            "ケーブルと校正値",
        ),
    ),
    "sensor_fault/contradicted": (
        (
            "The {subject} shows no flow",
            "It reads dry while the turbine makes {seen} W.",
            "that the probe is in the water",
        ),
        (
            "{subject}が流れを捉えていません",
            "{seen} W 発電しているのに、水路に水がないと示しています。",
            "センサーが水に入っているか",
        ),
    ),
    "sensor_fault/slow": (
        (
            "The {subject} is slow",
            "New readings arrive dated {seen} minutes ago, when they should be current.",
            "the clocks of the node and the gateway",
        ),
        (
            "{subject}が遅れています",
            "届いたばかりのデータの時刻が {seen} 分前になっています。",
            "観測機とゲートウェイの時計",
        ),
    ),
    "high_water": (
        (
            "High water",
            "The level is {seen} m; the warning level is {expected} m.",
            "from a safe place, that the spillway is clear; follow the pond's emergency plan",
        ),
        (
            "水位が高くなっています",
            "水位は {seen} m です。警戒水位は {expected} m です。",
            "安全な場所から洪水吐きの詰まり。緊急時の連絡手順に従ってください",
        ),
    ),
    "low_storage": (
        (
            "Storage is at its limit",
            "The pond is {seen}% full, and release stops at {expected}%.",
            "the forecast, and the paddies' turns for water",
        ),
        (
            "貯水が下限に達しています",
            "貯水率は {seen}% です。{expected}% で取水できなくなります。",
            "今後の見通しと、水田への配水の順番",
        ),
    ),
    "siphon_risk": (
        (
            "The siphon may break",
            "The level is {seen} m, and the siphon needs {expected} m.",
            "the inlet for a vortex; reduce the flow",
        ),
        (
            "サイホンが切れるおそれがあります",
            "水位は {seen} m です。サイホンには {expected} m 必要です。",
            "取水口の渦。流量を絞ってください",
        ),
    ),
    "low_battery": (
        (
            "Node {subject} has a low battery",
            "It reads {seen} V, and should stay above {expected} V.",
            "the solar panel for shade or dirt",
        ),
        (
            "観測機 {subject} の電池が減っています",
            "電圧は {seen} V です。{expected} V 以上必要です。",
            "太陽光パネルの日陰や汚れ",
        ),
    ),
    "low_battery/percent": (
        (
            "Sensor {subject} has a low battery",
            "It has {seen}% left, and should stay above {expected}%.",
            "that there is a new battery to put in",
        ),
        (
            "センサー {subject} の電池が減っています",
            "残量は {seen}% です。{expected}% 以上必要です。",
            "交換用の電池があるか",
        ),
    ),
    "drift/turbine": (
        (
            "The turbine has lost output",
            "It makes {seen}% of its usual power for this flow and head.",
            "the runner and the screen for debris or fouling",
        ),
        (
            "水車の出力が落ちています",
            "同じ流量と落差で、ふだんの {seen}% しか発電していません。",
            "水車とスクリーンのごみや汚れ",
        ),
    ),
    "drift/leak": (
        (
            "The pond may be leaking",
            "In dry weather it loses {seen} m³ a day more than its release and usual losses explain.",
            "the dam's toe and the outlet for wet ground or muddy water; tell the district at once",
        ),
        (
            "漏水の疑いがあります",
            "雨のない日に、放流とふだんの損失より 1 日 {seen} m³ 多く減っています。",
            "堤の下流側と底樋の湿りや濁り水。すぐ土地改良区に連絡してください",
        ),
    ),
    "drift/channel_gauge": (
        (
            "The channel gauge has shifted",
            "It gives {seen}% of the flow that the other measurements imply.",
            "its level against the staff gauge, and the weir for silt or weed",
        ),
        (
            "水路の水位計がずれています",
            "ほかの測定から考えられる流量の {seen}% を示しています。",
            "量水標との差、堰の土砂や草",
        ),
    ),
    "drift/pond_gauge": (
        (
            "The pond gauge has shifted",
            "Its level has moved {seen} m with no water to explain it.",
            "its level against the staff gauge, and whether it was moved",
        ),
        (
            "池の水位計がずれています",
            "水の出入りでは説明できない {seen} m の変化があります。",
            "量水標との差、センサーが動いていないか",
        ),
    ),
    "drift/operation": (
        (
            "The release has changed",
            "On dry days it is {seen}% of the usual. The gauges and the turbine agree.",
            "that the change is meant, and the intake for a partial block",
        ),
        (
            "放流量が変わっています",
            "雨のない日の放流量がふだんの {seen}% です。計器と水車は正常です。",
            "意図した変更かどうか、取水口の詰まりかけ",
        ),
    ),
    "drift/unknown": (
        (
            "Power and flow disagree",
            "The power is {seen}% of the usual for this flow and head. The cause is not clear.",
            "the channel gauge against the staff gauge, then the runner for debris",
        ),
        (
            "出力と流量が合いません",
            "出力は、同じ流量と落差のときの {seen}% です。原因は特定できていません。",
            "水路の水位計と量水標の差、水車のごみ",
        ),
    ),
}
_GAUGES = {
    "pond_gauge": ("pond gauge", "池の水位計"),
    "channel_gauge": ("channel gauge", "水路の水位計"),
    "barometer": ("barometer", "気圧計"),
    "clock": ("node's clock", "観測機の時計"),
    "meter": ("power meter", "電力計"),
    "flow_meter": ("flow meter", "流量計"),
    "other_flow_meter": ("other outlet's flow meter", "水車を通らない放流の流量計"),
    "inflow_meter": ("inflow gauge", "流入量計"),
    "pipe_gauge": ("pipe's pressure gauge", "管の圧力計"),
}
_VALVE_CHECKS = {
    "lost_load": ("the breaker and the meter", "ブレーカーと電力計"),
    "overvoltage": ("the breaker and the dump load", "ブレーカーとダミーロード"),
    "gauge": ("the gauges' cables", "計器のケーブル"),
    "stale_gauge": ("each gauge against its staff", "水位計と量水標の差"),
    "battery": ("the panel and the battery", "太陽光パネルと電池"),
    "not_primed": ("the pump, and the siphon for air leaks", "真空ポンプと、サイホンの空気漏れ"),
    "no_flow": ("the intake screen and the channel gauge", "取水口のごみと水路の水位計"),
}
_PHRASES = {
    "gain": ("It would gain about {} kWh a day.", "1 日あたり約 {} kWh 増えます。"),
    "loss": ("About {} kWh a day is being lost.", "1 日あたり約 {} kWh の損失です。"),
    "no_loss": ("No energy is known to be lost.", "発電量の損失は確認されていません。"),
    "check": ("Check first: {}.", "まず確認：{}。"),
    "cleared": ("Cleared: {}", "解消：{}"),
    "simulated": ("[simulated] {}", "［模擬］{}"),
    "test": (
        "Tameike test notice. Alerts will arrive like this.",
        "Tameike のテスト通知です。警報はこのように届きます。",
    ),
}


def phrase(name: str, language: Language, value: str = "") -> str:
    return _PHRASES[name][language == "ja"].format(value)


def describe(finding: Finding, language: Language) -> Text:
    by_meter_alone = finding.kind == "intake_stopped" and finding.figures.get("seen") is None
    cause = "no_flow" if by_meter_alone else finding.cause
    texts = _TEXTS.get(f"{finding.kind}/{cause}") or _TEXTS[finding.kind]
    title, seen, check = texts[language == "ja"]
    subject = finding.subject
    if finding.kind == "sensor_fault":
        subject = _GAUGES[subject][language == "ja"]
    if finding.kind == "valve":
        subject = reason_text(finding.subject, language)
        first = _VALVE_CHECKS.get(finding.subject, ("the node", "観測機"))
        check = check.format(check=first[language == "ja"])
    values = {name: _figure(finding.figures.get(name)) for name in ("seen", "expected")}
    lost, gain = (finding.figures.get(f"{name}_kwh_per_day") for name in ("lost", "gain"))
    loss = phrase("loss", language, _figure(lost)) if lost else phrase("no_loss", language)
    return Text(
        title.format(subject=subject),
        seen.format(**values),
        phrase("gain", language, _figure(gain)) if gain else loss,
        phrase("check", language, check),
    )


def _figure(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 2) + 0:.3g}"
