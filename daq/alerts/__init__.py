"""The ways out: to people, to the MQTT broker, and to a monitor of heartbeats."""
