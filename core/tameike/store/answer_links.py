"""The token in a notice's link, which lets its holder answer or acknowledge one alert.

The gateway signs and the page checks, so their key is in the store.
"""

import secrets
from hashlib import sha256

from itsdangerous import BadData, URLSafeSerializer

from tameike.records.alerts import Alert
from tameike.store import alerts
from tameike.store.database import Database, setting

KEY_SETTING = "answer_links/key"
LIFE_S = 7 * 86_400


def sign(db: Database, alert: Alert, now: int) -> str:
    db.execute("INSERT OR IGNORE INTO setting VALUES (?, ?)", (KEY_SETTING, secrets.token_hex()))
    return _serializer(setting(db, KEY_SETTING) or "").dumps([alert.id, now + LIFE_S])


def alert_of(db: Database, token: str, now: int) -> Alert | None:
    """None if the token is not ours, or has expired."""
    if not (key := setting(db, KEY_SETTING)):
        return None
    try:
        alert_id, expires = _serializer(key).loads(token)
    except (BadData, UnicodeError):
        return None
    return alerts.find(db, alert_id) if now < expires else None


def _serializer(key: str) -> URLSafeSerializer:
    return URLSafeSerializer(key, "tameike answer", signer_kwargs={"digest_method": sha256})
