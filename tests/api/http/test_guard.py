"""The access guard and its tokens, around an application that only says what reached it."""

import json
import os
from http.cookies import SimpleCookie

import httpx
import pytest
from starlette.requests import Request
from starlette.responses import JSONResponse

from api.http.guard import MAX_BODY_BYTES, AccessGuard
from api.http.tokens import Tokens, load_tokens
from daq.base.errors import InputError, TooLargeError
from daq.base.text import say

FULL, READ = "full-0123456789abcdef", "read-0123456789abcdef"
SETUP = "setup-0123456789abcdef"
TOKENS = Tokens(FULL, READ)
WRITES = ["POST", "PUT", "PATCH", "DELETE"]


async def echo(scope, receive, send):
    request = Request(scope, receive)
    found = {"role": request.state.role, "may_set_up": request.state.may_set_up}
    own = {"cache-control": "max-age=60"} if "cached" in request.query_params else None
    answer = JSONResponse(found | {"bytes": len(await request.body())}, headers=own)
    await answer(scope, receive, send)


async def ask(method="GET", path="/api/v1/sessions", token=None, tokens=TOKENS, port=81, **more):
    transport = httpx.ASGITransport(AccessGuard(echo, tokens))
    headers = {"authorization": f"Bearer {token}"} if token else {}
    base_url = f"http://localhost:{port}"
    async with httpx.AsyncClient(transport=transport, base_url=base_url, headers=headers) as client:
        return await client.request(method, path, **more)


def refusal(answer):
    return answer.status_code, answer.json()["message"]["code"]


@pytest.mark.parametrize("method", WRITES)
async def test_only_the_full_token_writes(method):
    assert refusal(await ask(method, token=READ)) == (403, "http.read_only")
    assert refusal(await ask(method)) == (401, "http.no_token")
    assert (await ask(method, token=FULL)).json()["role"] == "full"


async def test_the_read_token_may_ask_what_changes_nothing():
    assert (await ask(token=READ)).json()["role"] == "read"
    assert (await ask("HEAD", token=READ)).status_code == 200
    for path in ("/api/v1/evaluate", "/api/v1/changes", "/api/v1/verifications"):
        assert (await ask("POST", path, READ)).status_code == 200
        assert (await ask("POST", path)).status_code == 401
        assert (await ask("POST", f"{path}/more", READ)).status_code == 403


async def test_health_and_loopback_need_no_token():
    assert (await ask(path="/api/v1/health")).status_code == 200
    for path in ("/api/v1/health/more", "/api/v1", "/health"):
        assert (await ask(path=path)).status_code == 401
    for host in ("localhost:80", "127.0.0.1:81", "[::1]:81"):
        assert (await ask("POST", tokens=None, headers={"host": host})).json()["role"] == "full"


@pytest.mark.parametrize("path", ["/api/v1/setup", "/api/v1/setup/people"])
async def test_with_tokens_only_the_set_up_token_sets_up(path):
    tokens = Tokens(FULL, READ, setup=SETUP)
    allowed = await ask("POST", path, SETUP, tokens)
    assert allowed.json() == {"role": "full", "may_set_up": True, "bytes": 0}
    for token in (FULL, READ):
        assert refusal(await ask("GET", path, token, tokens)) == (403, "setup.not_allowed")
    for token in (None, SETUP[:-1]):
        assert refusal(await ask("GET", path, token, tokens)) == (401, "http.no_token")
    assert refusal(await ask("GET", path, FULL)) == (403, "setup.not_allowed")
    assert (await ask(path="/api/v1/health", tokens=tokens)).json()["may_set_up"] is False


@pytest.mark.parametrize(
    "header", ["forwarded", "via", "x-forwarded-for", "x-forwarded-host", "x-real-ip"]
)
async def test_without_tokens_this_machine_sets_up_but_not_through_a_proxy(header):
    assert (await ask(path="/api/v1/setup", tokens=None)).json()["may_set_up"] is True
    proxied = {"tokens": None, "headers": {header: "192.0.2.9"}}
    assert refusal(await ask(path="/api/v1/setup", **proxied)) == (403, "setup.not_allowed")
    assert (await ask(**proxied)).json()["may_set_up"] is False


@pytest.mark.parametrize("token", ["", "wrong", FULL[:-1], FULL + "0", "令牌"])
async def test_a_link_with_a_wrong_token_sets_no_cookie(token):
    answer = await ask(path="/", params={"token": token})
    assert (answer.status_code, answer.headers.get("set-cookie")) == (401, None)
    assert answer.headers["www-authenticate"] == "Bearer"
    assert answer.headers["content-type"].startswith("text/plain")
    assert all(each in answer.text for each in (say("http.no_token").zh, say("http.no_token").en))


async def test_a_token_in_an_address_counts_only_on_the_front_page():
    answer = await ask(params={"token": FULL})
    assert (answer.status_code, answer.headers.get("set-cookie")) == (401, None)
    assert answer.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize(("token", "role"), [(FULL, "full"), (READ, "read")])
async def test_a_link_gives_a_lasting_cookie_of_its_own_role_for_this_port(token, role):
    answer = await ask(path="/", params={"token": token})
    assert (answer.status_code, answer.headers["location"]) == (303, "/")
    (cookie,) = SimpleCookie(answer.headers["set-cookie"]).values()
    assert (cookie["httponly"], cookie["samesite"].lower()) == (True, "lax")
    assert int(cookie["max-age"]) > 365 * 86400
    headers = {"cookie": f"{cookie.key}={cookie.value}"}
    assert (await ask(headers=headers)).json()["role"] == role
    assert (await ask(headers=headers, port=82)).status_code == 401
    assert (await ask(token="wrong", headers=headers)).status_code == 401
    foreign = headers | {"origin": "http://elsewhere.example"}
    assert refusal(await ask("POST", headers=foreign)) == (403, "http.foreign_page")


async def test_a_token_counts_only_as_a_bearer():
    assert (await ask(headers={"authorization": f"bearer {FULL}"})).status_code == 200
    assert (await ask(headers={"authorization": f"Basic {FULL}"})).status_code == 401
    assert (await ask(headers={"authorization": f"Bearer {FULL} more"})).status_code == 401


@pytest.mark.parametrize(
    "host",
    ["station.example", "127.0.0.1.station.example", "192.0.2.9", "user@localhost", "[broken", ""],
)
async def test_a_name_other_than_loopback_needs_tokens(host):
    assert refusal(await ask(tokens=None, headers={"host": host})) == (403, "http.foreign_host")
    assert (await ask(token=FULL, headers={"host": "station.example"})).status_code == 200


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"origin": "http://localhost:81"}, 200),
        ({"origin": "https://localhost:81"}, 200),
        ({"origin": "http://localhost:82"}, 403),
        ({"origin": "http://elsewhere.example"}, 403),
        ({"origin": "null"}, 403),
        ({"sec-fetch-site": "cross-site", "sec-fetch-dest": "document"}, 200),  # a link to us
        ({"sec-fetch-site": "cross-site"}, 200),
        ({"sec-fetch-site": "cross-site", "sec-fetch-dest": "iframe"}, 403),
        ({"sec-fetch-site": "cross-site", "sec-fetch-dest": "image"}, 403),
        ({"sec-fetch-site": "same-site", "sec-fetch-dest": "empty"}, 403),
        ({"sec-fetch-site": "same-origin", "sec-fetch-dest": "empty"}, 200),
        ({"sec-fetch-dest": "empty"}, 200),
    ],
)
async def test_another_site_may_only_link_to_the_page(headers, status):
    for tokens in (TOKENS, None):
        assert (await ask(token=FULL, tokens=tokens, headers=headers)).status_code == status
        answer = await ask("POST", token=FULL, tokens=tokens, headers=headers)
        assert answer.status_code == status


@pytest.mark.parametrize("token", [FULL, None])
async def test_every_answer_tells_the_browser_what_to_allow(token):
    headers = (await ask(token=token)).headers
    policy = set(headers["content-security-policy"].split("; "))
    assert policy >= {"default-src 'self'", "frame-ancestors 'none'", "base-uri 'none'"}
    assert headers["x-content-type-options"] == "nosniff"
    assert (headers["referrer-policy"], headers["cache-control"]) == ("same-origin", "no-cache")


async def test_a_route_keeps_a_header_of_its_own():
    assert (await ask(token=FULL, params={"cached": 1})).headers["cache-control"] == "max-age=60"


@pytest.mark.parametrize(
    ("route", "limit_mb"),
    [
        ("evaluate", 8),
        ("bundles/more", 8),
        ("sessions/1/attachments", 50),
        ("setup/mark", 50),
        ("sessions/1/imports", 128),
        ("bundles", 512),
        ("verifications", 512),
        ("setup/backups/restore", 16 * 1024),
    ],
)
async def test_a_stated_length_is_held_to_the_limit_of_its_route(route, limit_mb):
    for size_bytes, status in ((limit_mb * 2**20, 200), (limit_mb * 2**20 + 1, 413)):
        stated = {"content-length": str(size_bytes)}
        answer = await ask("POST", f"/api/v1/{route}", tokens=None, headers=stated)
        assert answer.status_code == status
    assert (await ask("POST", f"/api/v1/{route}", headers=stated)).status_code == 401


async def test_a_body_may_reach_its_limit_and_a_file_has_a_higher_one():
    async def in_parts(size_bytes):
        yield bytes(10)
        yield bytes(size_bytes - 10)

    for content in (bytes(MAX_BODY_BYTES), in_parts(MAX_BODY_BYTES)):
        assert (await ask("POST", token=FULL, content=content)).json()["bytes"] == MAX_BODY_BYTES
    over = bytes(MAX_BODY_BYTES + 1)
    assert refusal(await ask("POST", token=FULL, content=over)) == (413, "input.too_large")
    with pytest.raises(TooLargeError, match="8 MB"):
        await ask("POST", token=FULL, content=in_parts(len(over)))
    assert (await ask("POST", "/api/v1/bundles", FULL, content=over)).status_code == 200


def test_off_loopback_tokens_are_made_once_and_kept_private(tmp_path):
    assert load_tokens("127.0.0.1", tmp_path) is None
    made = load_tokens("0.0.0.0", tmp_path)
    assert made == load_tokens("0.0.0.0", tmp_path)
    assert json.loads(made.path.read_text()) == {"full": made.full, "read": made.read}
    assert (made.role(made.full), made.role(made.read), made.role("")) == ("full", "read", None)
    assert os.name == "nt" or made.path.stat().st_mode & 0o077 == 0


def test_no_token_shows_in_a_traceback():
    assert "0123" not in repr(Tokens(FULL, READ, setup=SETUP))


@pytest.mark.parametrize("name", ["DAQ_TOKEN", "DAQ_READ_TOKEN", "DAQ_SETUP_TOKEN"])
def test_a_token_is_16_to_200_plain_characters(name, tmp_path, monkeypatch):
    for token in ("1234", "a" * 15, "a" * 201, f"{FULL} more", f"{FULL};", "令" * 16):
        monkeypatch.setenv(name, token)
        with pytest.raises(InputError, match=name):
            load_tokens("0.0.0.0", tmp_path)
    for token in ("aZ09._~-" * 2, "a" * 200):
        monkeypatch.setenv(name, token)
        tokens = load_tokens("0.0.0.0", tmp_path)
        assert tokens.role(token) == ("read" if name == "DAQ_READ_TOKEN" else "full")
        assert tokens.allows_setup(token) == (name == "DAQ_SETUP_TOKEN")
    monkeypatch.setenv(name, "")  # as if it were not set
    assert load_tokens("127.0.0.1", tmp_path) is None


def test_tokens_from_the_environment_come_before_the_file(tmp_path, monkeypatch):
    kept = load_tokens("0.0.0.0", tmp_path)
    monkeypatch.setenv("DAQ_READ_TOKEN", READ)
    assert load_tokens("0.0.0.0", tmp_path) == Tokens(kept.full, READ, kept.path)
    assert load_tokens("127.0.0.1", tmp_path) is None
    monkeypatch.setenv("DAQ_TOKEN", FULL)
    assert load_tokens("127.0.0.1", tmp_path) == TOKENS
    monkeypatch.delenv("DAQ_READ_TOKEN")
    made_up = load_tokens("127.0.0.1", tmp_path).read
    assert len(made_up) >= 32
    assert made_up != load_tokens("127.0.0.1", tmp_path).read
    monkeypatch.setenv("DAQ_SETUP_TOKEN", SETUP)
    assert load_tokens("127.0.0.1", tmp_path).allows_setup(SETUP)


@pytest.mark.parametrize(
    "kept", [[], {"full": FULL}, {"full": "1234", "read": READ}, {"full": FULL, "read": "1"}]
)
def test_a_file_with_a_weak_or_missing_token_is_refused(kept, tmp_path):
    (tmp_path / "tokens.json").write_text(json.dumps(kept))
    with pytest.raises(InputError, match=r"tokens\.json"):
        load_tokens("0.0.0.0", tmp_path)


@pytest.mark.parametrize(
    ("headers", "tokens", "status"),
    [
        ({"x-forwarded-host": "daq.example.org"}, TOKENS, 200),
        ({"sec-fetch-site": "same-origin"}, TOKENS, 200),
        ({"sec-fetch-site": "same-site"}, TOKENS, 403),
        ({"x-forwarded-host": "other.example.org"}, TOKENS, 403),
        ({"x-forwarded-host": "daq.example.org", "sec-fetch-site": "same-origin"}, None, 403),
    ],
)
async def test_a_proxy_may_rewrite_the_host_where_tokens_are_asked_for(headers, tokens, status):
    headers = headers | {"origin": "https://daq.example.org"}
    assert (await ask("POST", token=FULL, tokens=tokens, headers=headers)).status_code == status


@pytest.mark.parametrize("scheme", ["http", "https"])
async def test_the_cookie_is_secure_only_behind_tls(scheme):
    answer = await ask(path=f"/?token={FULL}", headers={"x-forwarded-proto": scheme})
    assert ("; Secure" in answer.headers["set-cookie"]) == (scheme == "https")
