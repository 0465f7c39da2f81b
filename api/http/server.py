"""Run a whole service with its HTTP server."""

import gc
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from pathlib import Path

import typer

from api.http.listener import list_own_addresses, serve_http
from api.http.phone_port import PhoneServer
from api.http.tokens import Tokens, load_tokens
from api.service.console import word
from api.service.startup import run_service
from api.service.station_services import Controls, Service
from daq.base.listening import MAX_HTTP_CONNECTIONS, listen
from daq.base.tasks import run_in_background, supervise
from daq.station.station_file import Station
from drivers.ports import Channel

DEFAULT_PORT = 8000


@asynccontextmanager
async def run_server(
    station: Station,
    channels: Sequence[Channel],
    folder: Path,
    host: str,
    port: int | None,
    station_file: Path | None = None,
    controls: Controls | None = None,
) -> AsyncIterator[Service]:
    """Run the service and its HTTP server while the block lasts, and print the address.

    With no `port`, it uses the default port, or a free one if that is taken.
    """
    wanted = DEFAULT_PORT if port is None else port
    with listen(host, wanted, MAX_HTTP_CONNECTIONS, or_any_port=port is None) as listener:
        async with run_service(station, channels, folder, station_file, controls) as service:
            tokens, phones = load_tokens(host, folder), PhoneServer(service)
            service.controls.phone_links = phones.list_links
            service.controls.list_phones = phones.list_connected
            service.controls.port = listener.getsockname()[1]
            async with (
                serve_http(service, listener, tokens),
                run_in_background(supervise("http", phones.run, service.alarms)),
            ):
                _show_address(host, service.controls.port, tokens, service)
                gc.freeze()  # full collections then pass over all that start-up made
                try:
                    yield service
                finally:
                    service.live.close()


def _show_address(host: str, port: int, tokens: Tokens | None, service: Service) -> None:
    """Print how to open the page. Tokens are printed only to a terminal."""
    hosts = list_own_addresses() if host in ("0.0.0.0", "::") else [host]
    urls = [
        f"http://[{each}]:{port}/" if ":" in each else f"http://{each}:{port}/" for each in hosts
    ]
    if tokens is None:
        typer.echo(word("open", url=urls[0]))
    elif not typer.get_text_stream("stdout").isatty() or tokens.path is None:
        # Output that is not a terminal goes to a log, where a secret has no place.
        key = "open_with_file" if tokens.path else "open_with_variable"
        typer.echo(word(key, url=urls[0], file=tokens.path))
    else:
        import segno

        for url in urls:
            typer.echo(word("links", url=url, full=tokens.full, read=tokens.read))
        segno.make(f"{urls[0]}?token={tokens.full}").terminal(compact=True)
    if not service.station.broker.url:
        typer.echo(word("broker_at", address=f"{service.endpoint.host}:{service.endpoint.port}"))
