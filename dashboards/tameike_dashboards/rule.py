"""The alert that Tameike cannot raise itself: that a gateway has gone quiet."""

from typing import Any

from tameike.language import LANGUAGES, Language, say, speaking
from tameike_dashboards.influxql import QUIET_MINUTES, SOURCE_UID, target

GROUP = "tameike"
_REMEMBERED_S = 30 * 86_400
# A gateway with no recent beat has no series, and Grafana would take its alert as resolved.
# The second source gives a 0 for every gateway that is remembered.
_BEATS = (
    "SELECT sum(beats) FROM"
    f" (SELECT sum(ok) AS beats FROM gateway WHERE time > now() - {QUIET_MINUTES}m"
    " GROUP BY gateway),"
    " (SELECT last(ok) * 0 AS beats FROM gateway GROUP BY gateway)"
    " WHERE $timeFilter GROUP BY gateway"
)
_NAME = '{{ index .Labels "gateway" }}'  # without $, which a provisioning file may expand


def quiet_gateway_rule() -> dict[str, Any]:
    """The keys that the provisioning file and the HTTP API share."""
    (title, summary), (title_ja, summary_ja) = map(_words, LANGUAGES)
    below_one = {"evaluator": {"type": "lt", "params": [1]}}
    return {
        "uid": "tameike-gateway-quiet",
        "title": f"{title} / {title_ja}",
        "condition": "quiet",
        "data": [
            _stage(SOURCE_UID, target("beats", _BEATS, "$tag_gateway"), _REMEMBERED_S),
            _expression("count", type="reduce", expression="beats", reducer="last"),
            _expression("quiet", type="threshold", expression="count", conditions=[below_one]),
        ],
        "for": "2m",
        # Unlike the states NoData and Error, Alerting waits out the pending period.
        "noDataState": "Alerting",
        "execErrState": "Alerting",
        "labels": {"service": "tameike"},
        "annotations": {"summary": summary, "description": summary_ja},
    }


def _words(language: Language) -> tuple[str, str]:
    with speaking(language):
        return say("Gateway is quiet"), say(
            "Gateway {} has not been receiving for {} minutes, or InfluxDB does not answer. "
            "Its ponds are not being watched.",
            _NAME,
            QUIET_MINUTES,
        )


def _expression(ref: str, **model: object) -> dict[str, object]:
    source = {"type": "__expr__", "uid": "__expr__"}
    return _stage("__expr__", {"refId": ref, "datasource": source, **model}, 0)


def _stage(source_uid: str, model: dict[str, object], seconds: int) -> dict[str, object]:
    return {
        "refId": model["refId"],
        "datasourceUid": source_uid,
        "relativeTimeRange": {"from": seconds, "to": 0},
        "model": model,
    }
