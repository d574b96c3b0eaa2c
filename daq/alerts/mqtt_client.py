"""The only use of aiomqtt's private parts. A test fails if a new version of it changes them."""

from typing import Any

import aiomqtt
from paho.mqtt.reasoncodes import ReasonCode


class Client(aiomqtt.Client):
    """It notices a message that the broker refuses, and can end without a farewell."""

    refusal: str | None = None

    def _on_publish(self, client: Any, userdata: Any, mid: int, reason_code: ReasonCode, properties: Any) -> None:
        """Under MQTT 5 a broker says if its access list refuses a message, which aiomqtt passes over."""
        if reason_code.is_failure and self.refusal is None:
            self.refusal = str(reason_code)
        super()._on_publish(client, userdata, mid, reason_code, properties)

    async def send(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """Returns once the broker has it."""
        await self.publish(topic, payload, qos=1, retain=retain)
        if self.refusal:
            raise aiomqtt.MqttError(f"it refused a message under {topic.rpartition('/')[0]}: {self.refusal}")

    def drop(self) -> None:
        """Without a farewell, so that the broker sends the will."""
        self._client._sock_close()
        if self._misc_task:
            self._misc_task.cancel()
        for future in (self._connected, self._disconnected):
            if future.done() and not future.cancelled():
                future.exception()
