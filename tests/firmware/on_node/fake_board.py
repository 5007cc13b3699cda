"""Stand-ins for the ESP32's `machine` and `network`, with one PZEM-017 and a rain bucket."""

import sys
from binascii import unhexlify


class Pin:
    IN = PULL_UP = IRQ_FALLING = 0

    def __init__(self, *_):
        pass

    def irq(self, handler, _trigger):
        for _ in range(3):  # one tip, bouncing
            handler(self)


class I2C:
    def __init__(self, *_, **__):
        pass

    def readfrom_mem(self, *_):
        raise OSError(19)


class UART(I2C):
    waiting = None

    def init(self, **_):
        pass

    def write(self, _request):
        self.waiting = unhexlify("0104100540000A000D00000002000000000000D629")

    def read(self, _count):
        data, self.waiting = self.waiting, None
        return data


class WDT(I2C):
    def feed(self):
        pass


class WLAN(I2C):
    joined = False

    def active(self, _on):
        pass

    def connect(self, ssid, password):
        WLAN.joined = (ssid, password) == ("pond", "secret")

    def isconnected(self):
        return WLAN.joined


STA_IF = 0
sys.modules["machine"] = sys.modules["network"] = sys.modules[__name__]
