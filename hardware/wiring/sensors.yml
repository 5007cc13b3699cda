# The sensor node. Each pn is an id in ../parts.csv.
# Redraw with: wireviz -f s hardware/wiring/*.yml
options: {fontname: Arial, bgcolor_connector: IV}
tweak:
  append: 'graph [ranksep=0.9 labelloc=t fontsize=22 label="Sensors. Pins labelled with the same rail are joined, on every sheet. Not yet built."]'

templates:
  - &part {show_pincount: false}

connectors:
  ESP32:
    <<: *part
    pn: esp32
    type: ESP32-S3-DevKitC-1
    pins: [GPIO8, GPIO9, GPIO4, GPIO17, GPIO18, GPIO15, GPIO16, GPIO21]
    pinlabels: [sda, scl, bucket, rs485_tx, rs485_rx, ttl_tx, ttl_rx, float]
  BAROMETER:
    <<: *part
    pn: bme280
    type: BME280 at 0x76
    pins: [SDI, SCK, VIN, GND, SDO]
    pinlabels: [" ", " ", rail 3V3, rail GND, rail GND]
  CLOCK:
    <<: *part
    pn: ds3231
    type: DS3231 at 0x68
    pins: [SDA, SCL, VIN, GND]
    pinlabels: [" ", " ", rail 3V3, rail GND]
  ADC:
    <<: *part
    pn: ads1115
    type: ADS1115 at 0x48
    pins: [SDA, SCL, A0, A1, A2, A3, VDD, GND, ADDR]
    pinlabels: [" ", " ", " ", " ", " ", " ", rail 3V3, rail GND, rail GND]
  LOOP_INPUT: &loop
    <<: *part
    pn: loop-input
    type: 4–20 mA input
    pins: [OUT, FEED, RETURN, SUPPLY, GND]
    pinlabels: [" ", " ", " ", rail 24V_SW, rail GND]
    notes: |-
      SUPPLY to FEED 330 Ω 2 W
      RETURN to GND 100 Ω 0.1%
      RETURN to OUT 4.7 kΩ
      OUT to GND 100 nF
  VOLT_INPUT:
    <<: *part
    pn: volt-input
    type: 0–3 V input
    pins: [OUT, FEED, SIGNAL, GND, SUPPLY]
    pinlabels: [" ", " ", " ", rail GND, rail 12V_SW]
    notes: |-
      SUPPLY to FEED 0.1 A fuse
      SIGNAL to GND 100 kΩ
      SIGNAL to OUT 4.7 kΩ
      OUT to GND 100 nF
  DIVIDER:
    <<: *part
    pn: divider
    type: Battery divider
    pins: [OUT, TOP, GND]
    pinlabels: [" ", rail 12V, rail GND]
    notes: |-
      TOP to OUT 100 kΩ
      OUT to GND 20 kΩ and 100 nF
  POND_SPD: &spd
    <<: *part
    pn: spd-signal
    type: Surge protector
    pins: [L1, L2, PE]
    pinlabels: [" ", " ", rail EARTH]
  POND_GAUGE: {<<: *part, pn: pond-gauge, type: QDY30A 4–20 mA, pins: [PLUS, MINUS]}
  CHANNEL_SPD:
    <<: *part
    pn: spd-signal
    type: Surge protector
    pins: [L1, L2, COM, PE]
    pinlabels: [" ", " ", " ", rail EARTH]
  CHANNEL_GAUGE:
    <<: *part
    pn: channel-gauge
    type: AquaPlumb
    pins: [VCC, OUT, GND]
    notes: |-
      A 4–20 mA gauge is wired
      as the pond's, to A1
  RAIN_INPUT: &contact
    <<: *part
    pn: contact-input
    type: Contact input
    pins: [OUT, IN, GND, VCC]
    pinlabels: [" ", " ", rail GND, rail 3V3]
    notes: |-
      VCC to IN 4.7 kΩ, IN to OUT 1 kΩ
      IN to GND TVS, OUT to GND 100 nF
  BUCKET: {<<: *part, pn: bucket, type: Tipping bucket, pins: [REED1, REED2]}
  PIPE_INPUT: {<<: *loop, notes: As LOOP_INPUT}
  PIPE_SPD: {<<: *spd}
  PIPE_GAUGE: {<<: *part, pn: pipe-gauge, type: Pipe pressure 4–20 mA, pins: [PLUS, MINUS]}
  FLOAT_INPUT: {<<: *contact, notes: As RAIN_INPUT}
  FLOAT_SPD: {<<: *spd}
  FLOAT:
    <<: *part
    pn: float-switch
    type: Float at the reserve
    pins: [UP, COM]
    notes: Opens on low water
  RS485:
    <<: *part
    pn: rs485
    type: DFR0845
    pins: [RX, TX, A, B, BUS_GND, VCC, GND]
    pinlabels: [" ", " ", " ", " ", rail GND, rail 3V3_SW, rail GND]
    notes: 1 kΩ in series with RX
  BUS_SPD:
    <<: *part
    pn: spd-rs485
    type: Surge protector
    pins: [A, B, COM, SUPPLY, PE]
    pinlabels: [" ", " ", " ", rail 5V_SW, rail EARTH]
  DC_METER:
    <<: *part
    pn: pzem017
    type: PZEM-017
    pins: [A, B, GND, 5V]
    notes: |-
      An SDM120 joins A, B and GND.
      So does an RS-485 QDY30A,
      fed from 24V_SW through a protector.
  SHIFTER:
    <<: *part
    pn: level-shifter
    type: Level shifter
    pins: [CH1, CH2, HV, GND, LV]
    pinlabels: [" ", " ", rail 5V_SW, rail GND, rail 3V3_SW]
    notes: ESP32 on the low side
  AC_METER:
    <<: *part
    pn: pzem004t
    type: PZEM-004T
    pins: [RX, TX, 5V, GND]
    notes: |-
      In place of the PZEM-017.
      Cable under 2 m.

cables:
  ONE: &wire {category: bundle, show_wirecount: false, colors: [BU]}
  I2C: {<<: *wire, colors: [BU, YE]}
  UART: {<<: *wire, colors: [OG, GN]}
  LOOP: {<<: *wire, colors: [RD, BK]}
  CONTACT: {<<: *wire, colors: [BU, BK]}
  THREE: {<<: *wire, colors: [RD, BU, BK]}
  BUS: {<<: *wire, colors: [OG, GN, BK]}
  POWERED_BUS: {<<: *wire, colors: [OG, GN, BK, RD]}
  TTL: {<<: *wire, colors: [OG, GN, RD, BK]}

connections:
  - [ESP32: [GPIO8, GPIO9], I2C.: [1, 2], BAROMETER: [SDI, SCK]]
  - [ESP32: [GPIO8, GPIO9], I2C.: [1, 2], CLOCK: [SDA, SCL]]
  - [ESP32: [GPIO8, GPIO9], I2C.: [1, 2], ADC: [SDA, SCL]]
  - [ADC: A0, ONE.: 1, LOOP_INPUT: OUT]
  - [ADC: A1, ONE.: 1, VOLT_INPUT: OUT]
  - [ADC: A2, ONE.: 1, DIVIDER: OUT]
  - [LOOP_INPUT: [FEED, RETURN], LOOP.: [1, 2], POND_SPD: [L1, L2]]
  - [POND_SPD: [L1, L2], LOOP.: [1, 2], POND_GAUGE: [PLUS, MINUS]]
  - [VOLT_INPUT: [FEED, SIGNAL, GND], THREE.: [1-3], CHANNEL_SPD: [L1, L2, COM]]
  - [CHANNEL_SPD: [L1, L2, COM], THREE.: [1-3], CHANNEL_GAUGE: [VCC, OUT, GND]]
  - [ESP32: GPIO4, ONE.: 1, RAIN_INPUT: OUT]
  - [RAIN_INPUT: [IN, GND], CONTACT.: [1, 2], BUCKET: [REED1, REED2]]
  - [ADC: A3, ONE.: 1, PIPE_INPUT: OUT]
  - [PIPE_INPUT: [FEED, RETURN], LOOP.: [1, 2], PIPE_SPD: [L1, L2]]
  - [PIPE_SPD: [L1, L2], LOOP.: [1, 2], PIPE_GAUGE: [PLUS, MINUS]]
  - [ESP32: GPIO21, ONE.: 1, FLOAT_INPUT: OUT]
  - [FLOAT_INPUT: [IN, GND], CONTACT.: [1, 2], FLOAT_SPD: [L1, L2]]
  - [FLOAT_SPD: [L1, L2], CONTACT.: [1, 2], FLOAT: [UP, COM]]
  - [ESP32: [GPIO17, GPIO18], UART.: [1, 2], RS485: [RX, TX]]
  - [RS485: [A, B, BUS_GND], BUS.: [1-3], BUS_SPD: [A, B, COM]]
  - [BUS_SPD: [A, B, COM, SUPPLY], POWERED_BUS.: [1-4], DC_METER: [A, B, GND, 5V]]
  - [ESP32: [GPIO15, GPIO16], UART.: [1, 2], SHIFTER: [CH1, CH2]]
  - [SHIFTER: [CH1, CH2, HV, GND], TTL.: [1-4], AC_METER: [RX, TX, 5V, GND]]
