"""Read every sensor once for `tameike node check`, which runs this over USB."""

import json

from tameike_node import sensors, slots
from tameike_node.board import load_config
from tameike_node.board.esp32s3 import Board


class Check:
    def __init__(self) -> None:
        self._config = load_config(slots.load()["active"])
        self._board = Board(self._config)
        self._sensors = sensors.build(self._config["sensors"], self._board)

    def report(self) -> None:
        board, rows = self._board, []
        board.feed_watchdog()
        board.power_sensors(True)
        for settings, sensor in zip(self._config["sensors"], self._sensors):
            values, reason, seen = sensors.read(sensor)
            seen = seen or ("" if reason else getattr(sensor, "signal", ""))
            row = {"fields": sensor.fields, "values": values, "reason": reason, "seen": seen}
            row["unit_assumed"] = getattr(sensor, "is_unit_assumed", False)
            rows.append({"settings": settings, "result": row})
        found = {"pond": self._config["pond"], "node": self._config["node"], "sensors": rows}
        found["i2c"] = board.i2c.scan()
        found["upload"] = board.memory.get("upload")
        if board.calendar:
            found["clock"] = board.calendar.read()
        print(json.dumps(found))
