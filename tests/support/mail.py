"""A real SMTP server on the loopback address, which can be told to refuse."""

from email import message_from_bytes, policy

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.programs import free_port

PASSWORD = "open-sesame"


class MailServer:
    """`refusals` gives the reply for an address. Like some real ones, it quotes a bad password."""

    def __init__(self, tls=None):
        self.refusals, self.asked, self.received = {}, [], []
        self.port = free_port()
        self._controller = Controller(
            self,
            hostname="127.0.0.1",
            port=self.port,
            server_hostname="mail.example",
            ready_timeout=60,
            authenticator=self._log_in,
            auth_require_tls=False,
            tls_context=tls,
        )

    def __enter__(self):
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()

    def url(self, query, password=PASSWORD, scheme="mailto"):
        return f"{scheme}://pond:{password}@127.0.0.1:{self.port}?from=pond@example.jp&{query}"

    def take(self):
        """Who has had which subject since the last call."""
        taken, self.received = self.received, []
        return [(address, message["Subject"]) for address, message in taken]

    def _log_in(self, _server, _session, _envelope, _mechanism, login):
        refusal = f"535 5.7.8 {login.password.decode()} is not the password"
        is_right = login.password.decode() == PASSWORD
        return AuthResult(success=is_right, handled=False, message=None if is_right else refusal)

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        self.asked.append(address)
        if address not in self.refusals:
            envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, _server, _session, envelope):
        message = message_from_bytes(envelope.content, policy=policy.default)
        self.received += [(address, message) for address in envelope.rcpt_tos]
        return "250 OK"
