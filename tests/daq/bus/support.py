import asyncio
import secrets
from contextlib import asynccontextmanager

from daq.bus.broker import embedded_broker
from daq.bus.link import Link
from daq.station import Broker
from daq.tasks import background
from tests.support import free_port, until


async def eventually(condition):
    return await asyncio.to_thread(until, condition)


def private_broker(**settings):
    return embedded_broker(Broker(listen=f"127.0.0.1:{free_port()}", **settings))


@asynccontextmanager
async def client(endpoint, *topics, client_id=None, will=None):
    """A link that has tried to connect. Its `heard` lists topics and payloads."""
    heard = []
    name = client_id or secrets.token_hex(8)
    link = Link(endpoint, name, topics or ["none"], lambda *m: heard.append(m[:2]), will=will)
    link.heard = heard
    async with background(link.run()):
        await link.tried.wait()
        yield link
