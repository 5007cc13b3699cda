"""The gateway: samples in over MQTT, into the store, then acknowledged."""
