"""The sentences of each alert about a pond. `words.py` chooses among them and fills them in."""

# ruff: noqa: E501  (one sentence a line)

from tameike.language import mark

# For each kind, or kind and cause: the title, what was seen, and what to check first.
TEXTS = {
    "intake_stopped": (
        mark("Intake stopped"),
        mark("The flow is {seen} L/s, when about {expected} L/s is due."),
        mark("the intake screen for debris, then the siphon's prime and the valve"),
    ),
    "intake_stopped/blocked": (
        mark("The intake is blocked"),
        mark("The pipe's pressure or the power shows that water is not getting through."),
        mark("the intake screen, then the siphon for air"),
    ),
    "intake_stopped/no_flow": (
        mark("Generation stopped"),
        mark(
            "There is no power while water is due. With no flow measured, it may be the intake or the generator."
        ),
        mark(
            "whether water is running; if so the breaker, and if not the intake screen and the siphon"
        ),
    ),
    "generator_stopped": (
        mark("Generator stopped"),
        mark("Water is flowing, but the power is {seen} W instead of {expected} W."),
        mark("the breaker, then the runner for debris"),
    ),
    "generator_stopped/meter_silent": (
        mark("Generator or its meter stopped"),
        mark("Water is flowing for {expected} W, but the meter does not answer."),
        mark("whether the turbine turns, then the breaker and the meter's wiring"),
    ),
    "generator_stopped/weak": (
        mark("The power is far too low"),
        mark("It is {seen} W, where the measured flow usually gives {expected} W."),
        mark(
            "the runner for debris and the belt, then the weir for weeds, which overstate the flow"
        ),
    ),
    "water_short": (
        mark("The paddies are short of water"),
        mark(
            "They have been getting too little for hours: {seen} L/s, when they need {expected} L/s."
        ),
        mark("the valve's switch and the intake screen; open the ordinary outlet if need be"),
    ),
    "water_short/disputed": (
        mark("The paddies may be short of water"),
        mark(
            "They need {expected} L/s. The flow gauge says that they get it, but the power accounts for {seen} L/s."
        ),
        mark("the weir for weeds and the water at the paddies, then the runner for debris"),
    ),
    "unexpected_release/excess": (
        mark("Far too much water is being released"),
        mark(
            "By the flow gauge or the power it is {seen} L/s, when a dry day needs {expected} L/s."
        ),
        mark("the valve's switch, then the channel gauge against the staff gauge"),
    ),
    "sensor_fault/unconfirmed": (
        mark("The rain is in doubt"),
        mark(
            "{seen} mm was counted today, but the pond has not risen. Irrigation goes on as if it were dry."
        ),
        mark("the rain gauge's bucket and cable, then the pond gauge"),
    ),
    "valve/switch_closed": (
        mark("The valve's switch is left at close"),
        mark("The paddies get no water through the turbine while it is there."),
        mark("whether the work is over; then turn the switch to automatic"),
    ),
    "valve/switch_open": (
        mark("The valve's switch is left at open"),
        mark(
            "The valve is wide open day and night, and only the lowest usable level will shut it."
        ),
        mark("whether the work is over; then turn the switch to automatic"),
    ),
    "unexpected_release": (
        mark("Water is being released out of hours"),
        mark("The flow is {seen} L/s, when none is planned."),
        mark("whether the gate was left open"),
    ),
    "valve": (
        mark("The node has shut the valve: {subject}"),
        mark(
            "It will try again by itself. Until then the paddies get no water through the turbine."
        ),
        mark("{check}; and if water is due, open the ordinary outlet"),
    ),
    "valve/stuck": (
        mark("The valve does not move"),
        mark("Its motor has run, but it has not reached its end. Water may still be flowing."),
        mark("the selector and fuse, then the valve for debris; shut the hand valve if need be"),
    ),
    "valve/standing": (
        mark("The valve is on its standing schedule"),
        mark("Its plan has run out, so it irrigates whatever the rain."),
        mark("that the analytics service is running"),
    ),
    "advice/spill": (
        mark("The pond is spilling: open the turbine's valve"),
        mark("Set the flow to {expected} L/s. It is {seen} L/s."),
        mark("that water is going over the spillway; shut the valve again when it stops"),
    ),
    "advice/more": (
        mark("More water is due"),
        mark("Set the flow to {expected} L/s. It is {seen} L/s."),
        mark("whether the paddies need it"),
    ),
    "advice/less": (
        mark("Less water is needed"),
        mark("Set the flow to {expected} L/s, to keep water for the paddies. It is {seen} L/s."),
        mark("whether the paddies have enough"),
    ),
    "node_silent": (
        mark("Node {subject} is silent"),
        mark(
            "Nothing has come for {seen} minutes; over {expected} is too long. The turbine may be running well."
        ),
        mark("the node's battery and signal"),
    ),
    "sensor_fault/missing": (
        mark("No reading from the {subject}"),
        mark("The node is sending, but has had no value from it for {seen} minutes."),
        mark("its cable and power"),
    ),
    "sensor_fault/stuck": (
        mark("The {subject} is stuck"),
        mark("It repeats one value exactly, when it should be changing."),
        mark("the sensor for silt or damage, against the staff gauge"),
    ),
    "sensor_fault/range": (
        mark("The {subject} gives impossible values"),
        mark("For {seen} minutes it has read outside what this pond can give."),
        mark("its cable and its calibration"),
    ),
    "sensor_fault/contradicted": (
        mark("The {subject} shows no flow"),
        mark("It reads dry while the turbine makes {seen} W."),
        mark("that the probe is in the water"),
    ),
    "sensor_fault/slow": (
        mark("The {subject} is slow"),
        mark("New readings arrive dated {seen} minutes ago, when they should be current."),
        mark("the clocks of the node and the gateway"),
    ),
    "sensor_fault/fast": (
        mark("The {subject} is ahead of the gateway's"),
        mark("New readings arrive dated {seen} minutes in the future, and cannot be watched."),
        mark("the clocks of the node and the gateway"),
    ),
    "sensor_fault/jumped": (
        mark("The gateway's clock has jumped"),
        mark("It has moved by {seen} hours, and nothing confirms that. Nodes are given no time."),
        mark("the gateway's date and time, and its connection to a time server (NTP)"),
    ),
    "high_water": (
        mark("High water"),
        mark("The level is {seen} m; the warning level is {expected} m."),
        mark("from a safe place, that the spillway is clear; follow the pond's emergency plan"),
    ),
    "low_storage": (
        mark("Storage is at its limit"),
        mark("The pond is {seen}% full, and release stops at {expected}%."),
        mark("the forecast, and the paddies' turns for water"),
    ),
    "siphon_risk": (
        mark("The siphon may break"),
        mark("The level is {seen} m, and the siphon needs {expected} m."),
        mark("the inlet for a vortex; reduce the flow"),
    ),
    "low_battery": (
        mark("Node {subject} has a low battery"),
        mark("It reads {seen} V, and should stay above {expected} V."),
        mark("the solar panel for shade or dirt"),
    ),
    "low_battery/percent": (
        mark("Sensor {subject} has a low battery"),
        mark("It has {seen}% left, and should stay above {expected}%."),
        mark("that there is a new battery to put in"),
    ),
    "drift/turbine": (
        mark("The turbine has lost output"),
        mark("It makes {seen}% of its usual power for this flow and head."),
        mark("the runner and the screen for debris or fouling"),
    ),
    "drift/leak": (
        mark("The pond may be leaking"),
        mark(
            "In dry weather it loses {seen} m³ a day more than its release and usual losses explain."
        ),
        mark(
            "the dam's toe and the outlet for wet ground or muddy water; tell the district at once"
        ),
    ),
    "drift/water_loss": (
        mark("Water is missing from the pond"),
        mark(
            "The staff gauge bears it out: about {seen} m³ a day. If it goes on for a few more days, it is taken for a leak."
        ),
        mark("whether another outlet is open, then the dam's toe for wet ground or muddy water"),
    ),
    "drift/channel_gauge": (
        mark("The channel gauge has shifted"),
        mark("It gives {seen}% of the flow that the other measurements imply."),
        mark("its level against the staff gauge, and the weir for silt or weed"),
    ),
    "drift/pond_gauge": (
        mark("The pond gauge has shifted"),
        mark("Its level has moved {seen} m with no water to explain it."),
        mark("its level against the staff gauge, and whether it was moved"),
    ),
    "drift/operation": (
        mark("The release has changed"),
        mark("While the water runs, the flow is {seen}% of the usual."),
        mark("that the change is meant, and the intake for a partial block"),
    ),
    "drift/unknown": (
        mark("Power and flow disagree"),
        mark("The power is {seen}% of the usual for this flow and head. The cause is not clear."),
        mark("the channel gauge against the staff gauge, then the runner for debris"),
    ),
}
# The same, for a finding that asks. One that is not here is worded as above.
QUESTIONS = {
    "intake_stopped": (
        mark("The intake stopped at {since}. Did you shut it?"),
        mark("The gauges cannot tell a shut valve from a blocked screen."),
        mark("the intake screen for debris, then the siphon's prime and the valve"),
    ),
    "intake_stopped/no_flow": (
        mark("Generation stopped at {since}. Did you shut the intake?"),
        mark("The meter cannot tell a shut valve from a fault."),
        mark(
            "whether water is running; if so the breaker, and if not the intake screen and the siphon"
        ),
    ),
    "intake_stopped/not_opened": (
        mark("No water has been taken since {since}. Did you keep it shut?"),
        mark("The paddies may be drying."),
        mark("the intake screen for debris, then the siphon's prime and the valve"),
    ),
    "unexpected_release": (
        mark("Water is running out of hours. Did you leave it open?"),
        mark("The flow is {seen} L/s, when none is planned."),
        mark("the gate and the valve"),
    ),
    "drift/leak": (
        mark("The pond is falling too fast. What does its staff gauge read?"),
        mark(
            "About {seen} m³ a day is missing. Enter a staff reading on the pond's page: it tells a leak from a gauge that has slipped."
        ),
        mark("whether another outlet is open, then the dam's toe for wet ground or muddy water"),
    ),
    "drift/unknown": (
        mark("Power and flow disagree. What does the channel's staff gauge read?"),
        mark(
            "The power is {seen}% of the usual. Enter a staff reading on the pond's page: it tells the turbine from the channel gauge."
        ),
        mark("the channel for weeds and silt, then the runner for debris"),
    ),
}
