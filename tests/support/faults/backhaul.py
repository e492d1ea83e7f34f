"""A TCP relay on loopback that can delay what it carries."""

import asyncio
import time
from contextlib import suppress


class Backhaul:
    def __init__(self, port):
        self.delay_s = 0.0  # each way
        self.port = port  # where new connections lead

    async def start(self):
        self.server = await asyncio.start_server(self._relay, "127.0.0.1", 0)
        return f"127.0.0.1:{self.server.sockets[0].getsockname()[1]}"

    async def _relay(self, reader, writer):
        with suppress(OSError, asyncio.CancelledError):
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self.port)
            await asyncio.gather(self._carry(reader, far_writer), self._carry(far_reader, writer))
        writer.close()

    async def _carry(self, reader, writer):
        under_way = asyncio.Queue()

        async def deliver():
            while (parcel := await under_way.get()) is not None:
                await asyncio.sleep(parcel[0] - time.monotonic())
                if not writer.is_closing():
                    writer.write(parcel[1])

        delivery = asyncio.create_task(deliver())
        try:
            with suppress(OSError):
                while data := await reader.read(2**16):
                    under_way.put_nowait((time.monotonic() + self.delay_s, data))
            under_way.put_nowait(None)
            await delivery
        finally:
            delivery.cancel()
            writer.close()
