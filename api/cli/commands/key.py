"""The command `daq key`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from api.cli.options import DEFAULT_DATA, Data, Force
from api.cli.output_files import save_new
from api.cli.terminal import make_printable
from api.service.console import translate, word
from daq.base.errors import InputError
from daq.base.text import say

commands = typer.Typer()


@commands.command()
def key(
    use: Annotated[
        Path | None, typer.Option(metavar="FILE.p12", help="Sign with this key from now on.")
    ] = None,
    backup: Annotated[
        Path | None, typer.Option(metavar="OUT.p12", help="Write the key, with a password.")
    ] = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="OUT.pem", help="Write its certificate.")
    ] = None,
    data: Data = DEFAULT_DATA,
    force: Force = False,
) -> None:
    """Show, replace or back up the station's signing key.

    A password is asked for, unless DAQ_KEY_PASSWORD has it.
    """
    from daq.base.files import read_bytes
    from daq.station.keys import MAX_FILE_BYTES, KeyStore, SigningKey

    def ask_password(is_new: bool) -> str:
        if (given := os.environ.get("DAQ_KEY_PASSWORD")) is not None:
            return given
        return str(typer.prompt(word("password"), "", True, is_new, show_default=False))

    keys = KeyStore(data)
    if use:
        keys.install(
            SigningKey.parse(read_bytes(use, MAX_FILE_BYTES), ask_password(False), str(use))
        )
    if not (found := keys.find()):
        raise InputError(say("console.no_key"), str(data))
    if backup:
        save_new(backup, found.pack(ask_password(True)), force)
    if certificate:
        save_new(certificate, found.certificate.pem.encode(), force)
    signer = say(
        "issuing.signer", name=found.certificate.name, fingerprint=found.certificate.fingerprint
    )
    typer.echo(make_printable(translate(signer)))
