"""50 Modbus TCP devices of 20 float32 channels, as cheap as they can be. They note when each request arrives."""

import asyncio
import os
import random
import struct
import time
from collections import defaultdict

DEVICES, CHANNELS, INTERVAL = 50, 20, 0.1


def _replies():
    """An amplitude of 1 and 18 loads near 12, each from a 16-bit converter with 8 counts of noise."""
    noise = random.Random(1)
    counts = ([1000, *[12000] * (CHANNELS - 2)] for _ in range(997))
    return [struct.pack(f">{CHANNELS - 1}f", *(round(noise.gauss(c, 8)) / 1000 for c in each)) for each in counts]


class _Device(asyncio.Protocol):
    def __init__(self, replies, arrivals, broken):
        self.replies, self.arrivals, self.broken, self.count = replies, arrivals, broken, 0

    def connection_made(self, transport):
        self.transport = transport

    def data_received(self, data):
        self.count += 1
        self.arrivals[data[6]].append(time.monotonic())
        body = struct.pack(">f", 5 * self.count) + self.replies[(self.count * 31 + data[6]) % len(self.replies)]
        for channel in self.broken.get(data[6], ()):
            body = body[: 4 * channel] + struct.pack(">f", 5) + body[4 * channel + 4 :]
        self.transport.write(data[:4] + struct.pack(">HBBB", 3 + len(body), data[6], 3, len(body)) + body)


def serve(pipe):
    """Sends its port. Then answers None with the arrival times since the last, by unit; a unit and a channel break."""
    import uvloop

    async def main():
        replies, arrivals, loop = _replies(), defaultdict(list), asyncio.get_running_loop()
        broken = {}
        server = await loop.create_server(lambda: _Device(replies, arrivals, broken), "127.0.0.1", 0)
        pipe.send(server.sockets[0].getsockname()[1])

        def report():
            os.set_blocking(pipe.fileno(), True)  # The loop made it otherwise.
            if message := pipe.recv():
                broken.setdefault(message[0], []).append(message[1])
            else:
                pipe.send(dict(arrivals))
                arrivals.clear()

        loop.add_reader(pipe.fileno(), report)
        await asyncio.sleep(3600)

    uvloop.run(main())
