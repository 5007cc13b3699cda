"""Parts on the node's buses, byte by byte."""

import struct

from fake_time import World, real


def crc(frame):
    """Bit by bit from the Modbus specification's polynomial, apart from the firmware's."""
    register = 0xFFFF
    for bit in [byte >> n & 1 for byte in frame for n in range(8)]:
        register = register >> 1 ^ (0xA001 if (register ^ bit) & 1 else 0)
    return frame + bytes((register & 255, register >> 8))


class Ads1115:
    def __init__(self, *volts):
        self.volts, self.result = list(volts), b""
        self.noisy = False

    def write(self, _register, data):
        range_v = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256)[data[0] >> 1 & 7]
        counts = round(self.volts[(data[0] >> 4) - 12] / range_v * 32768)
        counts += self.noisy * (World.ms // 60_000 % 2)
        self.result = struct.pack(">h", min(counts, 32767))

    def read(self, register, _count):
        return b"\x80\x00" if register else self.result


class Ds3231:
    """New from the shop: its oscillator-stop bit is set."""

    def __init__(self):
        self.status, self.offset_s = 0x88, 0

    def write(self, register, data):
        if register == 0x0F:
            self.status = data[0]
        else:
            second, minute, hour, _, day, month, year = [int("%x" % byte) for byte in data]
            t = real.mktime((2000 + year, month, day, hour, minute, second, 0, 0, 0))
            self.offset_s = int(t) - World.ms // 1000

    def read(self, register, _count):
        if register == 0x0F:
            return bytes((self.status,))
        year, month, day, hour, minute, second = real.gmtime(World.ms // 1000 + self.offset_s)[:6]
        return bytes([int(str(n), 16) for n in (second, minute, hour, 1, day, month, year - 2000)])


class Slave:
    """A Modbus device, deaf at any other speed or framing."""

    def __init__(self, words, address=1, function=4, baud=9600, stop=1):
        self.words, self.head, self.line = words, bytes((address, function)), (baud, stop)
        self.silent = False

    def answer(self, request, baud, stop):
        if self.silent or (baud, stop) != self.line or request[0] != self.head[0]:
            return b""
        first, count = struct.unpack(">HH", request[2:6])
        assert crc(request[:6]) == request
        if request[1] != self.head[1]:
            return crc(bytes((request[0], request[1] | 0x80, 1)))
        if first not in self.words:
            return crc(bytes((request[0], request[1] | 0x80, 2)))
        words = [self.words.get(first + n, 0) for n in range(count)]
        return crc(self.head + bytes((2 * count,)) + struct.pack(">%dH" % count, *words))


class Modem:
    """A SIM7080G, by SIMCom's timings. `deaf_starts` are the times that it hangs as it starts.

    `cuts` counts the times that its supply went while it was running or still shutting down.
    `needs` is the user and password without which the network denies it, and `denials` are the
    times that another network does so first.
    """

    def __init__(self):
        self.deaf_starts = self.starts = self.asked = self.cuts = 0
        self.awake = self.fed = self.starts_itself = self.saves_power = self.in_call = False
        self.apn, self.attached_as, self.heard = b"factory", None, []
        self.needs, self.login, self.denials, self.knows_cgauth = None, None, 0, True
        self._pressed = self._ready_ms = self._stopped_ms = 0

    def supply(self, on):
        if on and self.starts_itself:
            self._start()
        elif not on:
            self.cuts += self.awake or World.ms < self._stopped_ms
            self.awake, self._stopped_ms = False, 0
        self.fed = on

    def key(self, down):
        held_ms = World.ms - self._pressed if self._pressed else 0
        self._pressed = down and World.ms
        assert held_ms < 12_600, "that resets it"
        if self.awake and held_ms >= 1200:
            self.awake, self._stopped_ms = False, World.ms + 2000
        elif self.fed and not self.awake and held_ms >= 1000:
            self._start()

    def answer(self, command, *_):
        if not self.awake or self.in_call or World.ms < self._ready_ms:
            return b""
        self.heard.append(command)
        if command.startswith(b"AT+CGDCONT=1,"):
            self.apn = command.split(b'"')[3]
        elif command.startswith(b"AT+CGAUTH=1,") and self.knows_cgauth:
            password_and_user = command.split(b'"')[1::2]
            self.login = tuple(reversed(password_and_user)) or None
        elif command in (b"AT+CFUN=0\r", b"AT+CFUN=1\r"):
            self._offered = self._offered if self.attached_as else self.login
            self.attached_as = (self.attached_as or self.apn) if b"1" in command else None
        elif command == b"AT+CPSMS=0\r":
            self.saves_power = False
        elif command == b"AT+CEREG?\r":
            self.asked += 1
            status = (5 if self.asked > 3 else 2) if self.attached_as else 0
            denied = self.needs not in (None, self._offered) or self.asked <= 3 + self.denials
            status = 3 if status == 5 and denied else status
            return b"\r\n+CEREG: 0,%d\r\n\r\nOK\r\n" % status
        elif command == b"ATD*99#\r":
            self.in_call = True
            return b"\r\nCONNECT 150000000\r\n"
        elif command not in (b"AT\r", b"ATE0\r", b"AT+CNMP=38\r", b"AT+CMNB=1\r"):
            return b"\r\nERROR\r\n"
        return b"\r\nOK\r\n"

    def _start(self):
        self.starts, self.asked, self.in_call = self.starts + 1, 0, False
        self.awake, self._ready_ms = self.starts > self.deaf_starts, World.ms + 1800
        self.attached_as, self._offered = self.apn, self.login
