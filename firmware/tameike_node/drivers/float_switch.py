"""A float at the pond's reserve. It opens on low water, so a cut wire reads as low water too."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tameike_node.ports import Config, Hardware, Values


class FloatSwitch:
    fields: "tuple[str, ...]" = ("float_up",)

    def __init__(self, _config: "Config", hardware: "Hardware") -> None:
        self._hardware = hardware

    def read(self) -> "Values":
        return {"float_up": int(self._hardware.is_float_up())}
