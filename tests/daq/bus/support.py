import asyncio
import secrets
from contextlib import asynccontextmanager
from dataclasses import replace

from daq.base.alarms import Alarms
from daq.base.tasks import run_in_background
from daq.bus.broker import run_embedded_broker
from daq.bus.link import BrokerLink
from daq.bus.shortcut import Shortcut
from daq.station.station_file import Broker
from tests.support import free_port, until


async def eventually(condition):
    return await asyncio.to_thread(until, condition)


def private_broker(**settings):
    return run_embedded_broker(Broker(listen=f"127.0.0.1:{free_port()}", **settings), Alarms())


@asynccontextmanager
async def client(endpoint, *topics, client_id=None, will=None):
    """A link that has tried to connect. Its `heard` lists topics and payloads."""
    heard = []
    name = client_id or secrets.token_hex(8)
    endpoint = replace(endpoint, shortcut=Shortcut())  # as if from another process
    link = BrokerLink(endpoint, name, topics or ["none"], lambda *m: heard.append(m[:2]), will=will)
    link.heard = heard
    async with run_in_background(link.run()):
        await link.tried.wait()
        yield link
