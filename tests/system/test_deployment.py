"""docs/how-to/deployment.md and the backup of docs/how-to/backups.md, as they are written."""

import os
import re
import shutil
from pathlib import Path

import httpx

from tests.servers import NO_FSYNC, is_listening, private_postgresql, run
from tests.support import DAQ, ROOT, free_port, program, until
from tests.system.faults.rig import flowing
from tests.system.faults.wires import Counter
from tests.system.support import Process, Server

PAGE = (ROOT / "docs/how-to/deployment.md").read_text(encoding="utf-8")
# What needs root, or a person at the keyboard.
STAND_INS = """
set -e
apt-get() { :; }; systemctl() { :; }; chown() { :; }
mosquitto_passwd() { command mosquitto_passwd -b "$@" broker-secret; }
runuser() { shift 3; "$@"; }
createuser() {
    psql -d postgres -c "ALTER USER $2 PASSWORD 'database-secret'"; PGPASSWORD=database-secret
}
daq() { "$PYTHON" -m api "$@"; }
"""
TOKEN = "t" * 32


def blocks(language, page=PAGE):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def test_the_manual_leads_to_a_station_a_server_a_proxy_and_a_backup(tmp_path):
    etc, port = tmp_path / "etc", free_port()
    for name in ("mosquitto/conf.d", "tillage-daq"):
        (etc / name).mkdir(parents=True)
    with private_postgresql(NO_FSYNC) as postgresql, Counter() as counter:

        def localise(text):
            text = text.replace("/etc/", f"{etc}/").replace("192.0.2.10", "127.0.0.1")
            text = text.replace("daq.example.org:8883", f"127.0.0.1:{port}")
            text = text.replace("listener 8883", f"listener {port} 127.0.0.1")
            return text.replace("@127.0.0.1/daq", f"@127.0.0.1:{postgresql.port}/daq{tls}")

        def shell(script, cwd, password):
            login = {"PGHOST": "127.0.0.1", "PGPORT": str(postgresql.port), "PGUSER": "daq"}
            path = f"{Path(postgresql.program('psql')).parent}:{os.environ['PATH']}"
            more = login | {"PGPASSWORD": password, "PATH": path, "PYTHON": DAQ[0]}
            run(program("bash"), "-c", STAND_INS + localise(script), cwd=cwd, env=os.environ | more)

        tls = re.search(r"`(\?sslmode=.*?)`", PAGE)[1].replace("/etc/", f"{etc}/")
        shell(blocks("sh")[0], ROOT, "")
        made, home = etc / "mosquitto" / "daq", etc / "tillage-daq"
        shutil.copy(made / "ca.crt", home)
        postgresql.turn_tls_on(made / "server.crt", made / "server.key")
        shell(blocks("sh")[1], ROOT, postgresql.PASSWORD)

        settings = etc / "mosquitto" / "conf.d" / "daq.conf"
        settings.write_text(localise(settings.read_text()) + "\nuser root\n")
        station, office = map(localise, blocks("toml"))
        meter = f'driver = "line"\nkind = "sound"\ncolumns = ["level_db"]\nport = "socket://127.0.0.1:{counter.port}"'
        (home / "field.toml").write_text(re.sub(r'driver = "nmea"\nport = .*', meter, station))
        (home / "station.toml").write_text(office)
        secrets = {
            "DAQ_BROKER_PASSWORD": "broker-secret",
            "DAQ_DATABASE_PASSWORD": "database-secret",
        }
        env = os.environ | secrets | {"DAQ_TOKEN": TOKEN, "DAQ_READ_TOKEN": "r" * 32}
        mosquitto = program("mosquitto", "/usr/sbin")
        with (
            Process("-c", settings, command=[mosquitto]),
            Process("acquire", home / "field.toml", "--data", home / "daq-data", env=env),
            Server(
                "serve",
                home / "station.toml",
                "--data",
                tmp_path / "office",
                "--host",
                "0.0.0.0",
                env=env,
            ) as server,
        ):
            until(lambda: is_listening(port))
            server.http.headers["authorization"] = f"Bearer {TOKEN}"
            flowing(server, counter)

            proxied = {"x-forwarded-host": "daq.example.org", "x-forwarded-proto": "https"}
            assert all(f"header {name} " in blocks("nginx")[0].lower() for name in proxied)
            linked = httpx.get(f"{server.url}/?token={TOKEN}", headers=proxied, trust_env=False)
            assert "; Secure" in linked.headers["set-cookie"]
            for origin, status in (("daq.example.org", 201), ("other.example.org", 403)):
                headers = proxied | {"origin": f"https://{origin}"}
                answer = server.http.post(
                    "/sessions", json={"outline": "pit-digger"}, headers=headers
                )
                assert answer.status_code == status

            backups = (ROOT / "docs/how-to/backups.md").read_text(encoding="utf-8")
            (script,) = [each for each in blocks("sh", backups) if "pg_dump" in each]
            shell(script, home, "database-secret")
            assert (home / "outbox-copy" / "outbox.sqlite").exists()
