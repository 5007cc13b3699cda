"""LTE-M through a SIM7080G and PPP.

A dead link raises no error, a modem can be left in data mode by a reset, and starting PPP twice
can freeze MicroPython. So the modem always starts from power-off, and a boot has one session.
SIMCom advises against cutting the supply of a running modem, so its key shuts it down first.
"""

import time

import network

from tameike_node.deadline import Deadline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    import machine

    from tameike_node.ports import Config, Wait

_JOIN_MS = 180_000  # a first search of every band takes minutes
_DRAIN_MS, _SETTLE_MS, _WAKE_MS, _STOP_MS = 2000, 1200, 20_000, 3000
_ANSWER_MS, _SETTING_MS, _DIAL_MS = 2000, 20_000, 30_000
# A press of 1 s starts the modem, and one of 1.2 s stops it. Between the two, it can only start.
_ON_PRESS_MS, _OFF_PRESS_MS = 1100, 1500
_AT_HOME, _DENIED, _ROAMING = b"1", b"3", b"5"


class Cellular:
    def __init__(
        self,
        config: "Config",
        open_uart: "Callable[[], machine.UART]",
        tx: "machine.Pin",
        supply: "machine.Pin",
        key: "machine.Pin",
    ) -> None:
        self._config, self._open_uart = config, open_uart
        self._tx, self._supply, self._key = tx, supply, key
        self._ppp: Any = None
        self._wait: Wait = Deadline
        self._running = False

    def join(self, wait: "Wait") -> None:
        if self._ppp:
            if not self._ppp.isconnected():
                raise OSError("the cellular link has dropped")
            return
        self._wait, deadline = wait, wait(_JOIN_MS)
        if not (self._start(deadline) or self._start(deadline)):
            raise OSError("the modem does not answer")
        # No echo; LTE only; of that, Cat-M only. The radio is off meanwhile, or it would attach
        # with the APN that it had before.
        for command in ("ATE0", "AT+CFUN=0", "AT+CNMP=38", "AT+CMNB=1"):
            self._set(command, deadline)
        self._set('AT+CGDCONT=1,"IP","%s"' % self._config["apn"], deadline)
        # Some SIMs need their login to attach. The rest take it by PPP, so a refusal is let pass.
        user, password = self._config.get("username"), self._config.get("password", "")
        login = "1,%s,%s" % (_quoted(password), _quoted(user)) if user else "0"  # SIMCom's order
        self._say("AT+CGAUTH=1," + login, deadline.within(_ANSWER_MS))
        self._set("AT+CFUN=1", deadline)
        self._await_registration(deadline)
        self._say("AT+CPSMS=0", deadline.within(_ANSWER_MS))  # in power saving its UART is off
        if b"CONNECT" not in self._say("ATD*99#", deadline.within(_DIAL_MS)):
            raise OSError("the network refused the data call; check the APN")
        ppp: Any = network.PPP(self._uart)
        self._ppp = ppp
        if user:
            ppp.connect(security=ppp.SEC_PAP, user=user, key=password)
        else:
            ppp.connect()
        # PPP's own trigger, a quiet line, starts a hardware timer for each burst. In MicroPython
        # 1.28 the 256th start resets the timers' group, and the watchdog with it. This needs none.
        self._uart.irq(lambda _uart: ppp.poll(), self._uart.IRQ_RX)
        while not ppp.isconnected():
            time.sleep_ms(min(200, deadline.next_wait_ms("PPP did not come up")))

    def leave(self) -> bool:
        try:
            if self._ppp and self._supply.value():
                self._ppp.disconnect()
        finally:
            self._switch_off()
        return self._ppp is not None

    def _set(self, command: str, deadline: Deadline) -> None:
        if b"OK" not in self._say(command, deadline.within(_SETTING_MS)):
            raise OSError("the modem refused " + command.split("=")[0])

    def _await_registration(self, deadline: Deadline) -> None:
        """A denial is waited out, since a global SIM goes on to try the next network."""
        failure = "no cellular network; check the SIM and antenna"
        while True:
            status = _status(self._say("AT+CEREG?", deadline.within(_ANSWER_MS)))
            if status in (_AT_HOME, _ROAMING):
                return
            if status == _DENIED:
                failure = "the network denied the SIM; check its contract, the APN and the login"
            time.sleep_ms(deadline.next_wait_ms(failure))

    def _switch_off(self) -> None:
        if self._running:  # by the key, since in data mode it takes no command
            self._running = False
            self._press(_OFF_PRESS_MS)
            _pause(self._wait(_STOP_MS))
        self._tx.init(self._tx.IN)  # or it would feed the modem
        self._supply.value(0)

    def _start(self, deadline: Deadline) -> bool:
        self._switch_off()
        _pause(deadline.within(_DRAIN_MS))
        self._supply.value(1)
        self._uart = self._open_uart()
        _pause(deadline.within(_SETTLE_MS))
        self._press(_ON_PRESS_MS)
        waking = deadline.within(_WAKE_MS)
        while waking.remaining_ms() and not self._running:  # it learns the baud rate from these
            self._running = b"OK" in self._say("AT", waking.within(500))
        return self._running

    def _press(self, ms: int) -> None:
        self._key.value(1)
        time.sleep_ms(ms)
        self._key.value(0)

    def _say(self, command: str, deadline: Deadline) -> bytes:
        """What the modem answers, up to its last word or the deadline."""
        self._uart.read(4096)
        self._uart.write(command.encode() + b"\r")
        heard = b""
        while deadline.remaining_ms() and not any(
            word in heard for word in (b"OK", b"ERROR", b"CONNECT", b"NO CARRIER")
        ):
            _pause(deadline.within(20))
            heard = (heard + (self._uart.read(256) or b""))[-512:]
        return heard


def _status(answer: bytes) -> bytes:
    parts = answer.split(b"+CEREG:")[-1].split(b",")
    return parts[1][:1] if len(parts) > 1 else b""


def _quoted(text: str) -> str:
    """As a string in an AT command (ITU-T V.250)."""
    return '"%s"' % text.replace("\\", "\\5C").replace('"', "\\22")


def _pause(deadline: Deadline) -> None:
    try:
        while True:
            time.sleep_ms(deadline.next_wait_ms())
    except OSError:
        pass  # its time is up
