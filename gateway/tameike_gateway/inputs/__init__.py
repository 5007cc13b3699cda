"""How messages arrive: MQTT, a serial line, HTTP and Modbus."""
