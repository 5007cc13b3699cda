"""Show the ponds in Home Assistant, by MQTT discovery on the broker that it listens to."""
