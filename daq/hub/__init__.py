"""The whole lab, from the MQTT broker alone."""
