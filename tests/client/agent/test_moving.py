"""A coordinator that moves to another address. The name server is the test's own, on loopback."""

import asyncio
import socket
import struct
import sys

import pytest

from cellcut import Mobile
from cellcut.net.address import Address
from cellcut_client.agent import Agent
from tests.support.network import coordinator

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs 127.0.0.2")

_A_RECORD, _ANSWER, _NO_SUCH_NAME = 1, 0x8180, 0x8183


class NameServer(asyncio.DatagramProtocol):
    """Gives `host` for every name, or says that there is none. RFC 1035, section 4."""

    host, misses = None, 0

    def connection_made(self, transport):
        self._transport = transport

    def datagram_received(self, query, sender):
        question = query[12 : query.index(0, 12) + 5]
        wants_address, answer = int.from_bytes(question[-4:-2]) == _A_RECORD, b""
        if wants_address and self.host:
            answer = struct.pack("!HHHIH", 0xC00C, _A_RECORD, 1, 0, 4) + socket.inet_aton(self.host)
        self.misses += wants_address and not self.host
        flags = _ANSWER if self.host else _NO_SUCH_NAME
        header = query[:2] + struct.pack("!5H", flags, 1, bool(answer), 0, 0)
        self._transport.sendto(header + question + answer, sender)


@pytest.mark.parametrize("misses", [0, 6], ids=["at once", "after its name was gone"])
async def test_an_agent_follows_the_name_long_before_grpc_would(misses):
    transport, names = await asyncio.get_running_loop().create_datagram_endpoint(
        NameServer, local_addr=("127.0.0.1", 0)
    )
    names.host = "127.0.0.1"
    async with coordinator() as at:
        port, server = Address.parse(at.listen).port, transport.get_extra_info("sockname")[1]
        agent = Agent(f"dns://127.0.0.1:{server}/coordinator.test.:{port}", ["a"])
        await agent.connect(30)
        names.host = None if misses else "127.0.0.2"
    async with asyncio.timeout(15):  # by default, gRPC takes 30 s for either case
        while names.misses < misses:
            await asyncio.sleep(0.01)
        names.host = "127.0.0.2"
        async with coordinator("icic2", listen=Address(names.host, port)):
            while not (answer := await agent.report([Mobile("m", "a", [1, 2])])).coordinated:
                await asyncio.sleep(0.01)
    await agent.close()
    transport.close()
    assert answer.scheme == "icic2"
