"""The declared shape of the status object, as the page, the API, MQTT and `runout status` give it.

Times are ISO 8601 in UTC. These keys are public: add to them, and never take away.
"""
