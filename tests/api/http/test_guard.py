"""The access guard and its tokens, around an application that only says what reached it."""

import json
from http.cookies import SimpleCookie

import httpx
import pytest
from starlette.requests import Request
from starlette.responses import JSONResponse

from api.http.guard import MAX_BODY_BYTES, AccessGuard
from api.http.tokens import Tokens, load_tokens
from daq.base.errors import InputError, TooLargeError

FULL, READ = "full-0123456789abcdef", "read-0123456789abcdef"
TOKENS = Tokens(FULL, READ)
WRITES = ["POST", "PUT", "PATCH", "DELETE"]


async def echo(scope, receive, send):
    request = Request(scope, receive)
    answer = JSONResponse({"role": request.state.role, "bytes": len(await request.body())})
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
    for path in ("/api/v1/evaluate", "/api/v1/changes"):
        assert (await ask("POST", path, READ)).status_code == 200


async def test_health_and_loopback_need_no_token():
    assert (await ask(path="/api/v1/health")).status_code == 200
    assert (await ask("POST", tokens=None)).json()["role"] == "full"


@pytest.mark.parametrize("token", ["", "wrong", FULL[:-1], FULL + "0", "令牌"])
async def test_a_link_with_a_wrong_token_sets_no_cookie(token):
    answer = await ask(path="/", params={"token": token})
    assert (answer.status_code, answer.headers.get("set-cookie")) == (401, None)
    assert answer.headers["www-authenticate"] == "Bearer"
    assert answer.headers["content-type"].startswith("text/plain")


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


async def test_a_token_counts_only_as_a_bearer():
    assert (await ask(headers={"authorization": f"bearer {FULL}"})).status_code == 200
    assert (await ask(headers={"authorization": f"Basic {FULL}"})).status_code == 401
    assert (await ask(headers={"authorization": f"Bearer {FULL} more"})).status_code == 401


@pytest.mark.parametrize("host", ["station.example", "user@localhost", "[broken", ""])
async def test_a_name_other_than_loopback_needs_tokens(host):
    assert refusal(await ask(tokens=None, headers={"host": host})) == (403, "http.foreign_host")
    assert (await ask(token=FULL, headers={"host": "station.example"})).status_code == 200


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"origin": "http://localhost:81"}, 200),
        ({"origin": "https://localhost:81"}, 200),
        ({"origin": "http://localhost:82"}, 403),
        ({"sec-fetch-site": "cross-site", "sec-fetch-dest": "document"}, 200),  # a link to us
        ({"sec-fetch-site": "cross-site"}, 200),
        ({"sec-fetch-site": "cross-site", "sec-fetch-dest": "iframe"}, 403),
        ({"sec-fetch-site": "same-site", "sec-fetch-dest": "empty"}, 403),
        ({"sec-fetch-site": "same-origin", "sec-fetch-dest": "empty"}, 200),
        ({"sec-fetch-dest": "empty"}, 200),
    ],
)
async def test_another_site_may_only_link_to_the_page(headers, status):
    assert (await ask(token=FULL, headers=headers)).status_code == status


@pytest.mark.parametrize("token", [FULL, None])
async def test_every_answer_tells_the_browser_what_to_allow(token):
    headers = (await ask(token=token)).headers
    assert "default-src 'self'" in headers["content-security-policy"]
    assert headers["x-content-type-options"] == "nosniff"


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


def test_tokens_from_the_environment_come_before_the_file(tmp_path, monkeypatch):
    kept = load_tokens("0.0.0.0", tmp_path)
    assert json.loads(kept.path.read_text()) == {"full": kept.full, "read": kept.read}
    monkeypatch.setenv("DAQ_READ_TOKEN", READ)
    assert load_tokens("0.0.0.0", tmp_path) == Tokens(kept.full, READ, kept.path)
    assert load_tokens("127.0.0.1", tmp_path) is None
    monkeypatch.setenv("DAQ_TOKEN", FULL)
    assert load_tokens("127.0.0.1", tmp_path) == TOKENS
    monkeypatch.delenv("DAQ_READ_TOKEN")
    made_up = load_tokens("127.0.0.1", tmp_path).read
    assert len(made_up) >= 32
    assert made_up != load_tokens("127.0.0.1", tmp_path).read


@pytest.mark.parametrize("kept", [[], {"full": FULL}, {"full": "1234", "read": READ}])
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
