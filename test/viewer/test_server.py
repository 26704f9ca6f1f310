"""Who gets in, and what becomes of a bad request."""

import json
import signal
import socket
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from coverage_control.cli.main import main
from coverage_control.console.orders import Order
from coverage_control.viewer.server import serving

STOP = '{"do": "stop"}'


@pytest.fixture
def server():
    with serving("127.0.0.1", 0) as running, running.taking(orders=True, playback=False):
        running.publish({"secret": "1"})
        yield running


def ask(server, path, body=None, token=None, **headers):
    url = urlsplit(server.url)
    connection = HTTPConnection(url.netloc, timeout=60)
    query = url.query if token is None else f"token={token}"
    connection.request("GET" if body is None else "POST", f"{path}?{query}", body, headers)
    response = connection.getresponse()
    text = response.read().decode()
    connection.close()
    return response.status, text


def test_the_operator_gets_in(server):
    assert json.loads(ask(server, "/state")[1])["parts"]["secret"] == 1
    origin = server.url.partition("/?")[0]
    assert ask(server, "/request", STOP, Origin=origin)[0] == 202
    assert list(server.take_requests()) == [Order("stop", 0)]
    tunnelled = {"Host": "localhost:9", "Origin": "http://localhost:9"}
    assert ask(server, "/", **tunnelled)[0] == 200


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"token": ""}, "token"),
        ({"token": "x" * 32}, "token"),
        ({"token": "%C3%A9%FF"}, "token"),
        ({"Origin": "http://example.com"}, "another site"),
        ({"Origin": "http://127.0.0.1:9"}, "another site"),
        ({"Origin": "null"}, "another site"),
        ({"Host": "example.com"}, "Host"),
        ({"Host": "example.com", "Origin": "http://example.com"}, "Host"),
        ({"Host": "127.0.0.1.example.com"}, "Host"),
        ({"Host": "example.com@127.0.0.1"}, "Host"),
        ({"Host": "[::"}, "Host"),
    ],
)
def test_nobody_else_reads_or_orders(server, fields, cause):
    for path, body in (("/", None), ("/map.js", None), ("/state", None), ("/request", STOP)):
        status, text = ask(server, path, body, **fields)
        assert status == 403 and cause in text
    assert not list(server.take_requests())


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ("", 400, "not JSON"),
        (b"\xff\xfe\x00", 400, "not JSON"),
        ("[" * 4000, 400, "not JSON"),
        ("[]", 400, "stop, start"),
        ('{"do": "excuse", "robot": "r1"}', 400, "stop, start"),
        ('{"do": "send", "robot": "r1"}', 400, "lacks a field"),
        ('{"do": "spot", "to": [NaN, 1]}', 400, "'nan' is not a number"),
        ('{"do": "spot", "to": [true, 1]}', 400, "not a number"),
        ('{"do": "spot", "to": [1e999, 1]}', 400, "not a number"),
        ('{"do": "zone", "name": "<b>", "box": [0, 0, 1, 1], "closed": true}', 400, "name"),
        ('{"do": "zone", "name": "a", "box": [0, 0, 0, 1], "closed": true}', 400, "no area"),
        ('{"do": "zone", "name": "a", "box": [0, 0, 1, 1], "weight": 0}', 400, "weight"),
        ('{"do": "speed", "to": 0}', 400, "not a number"),
        ('{"do": "pause"}', 409, "cannot be paused"),
        (STOP + " " * 20_000, 413, "size"),
    ],
    ids=lambda value: repr(value)[:50],
)
def test_a_bad_request_is_refused_with_its_cause(server, body, status, cause):
    given, text = ask(server, "/request", body)
    assert given == status and cause in text
    assert not list(server.take_requests())


def test_only_the_page_is_served_and_bad_http_is_refused_quietly(server, caplog):
    assert ask(server, "/../server.py")[0] == 404
    url = urlsplit(server.url)
    for nonsense in (b"hello\r\n\r\n", b"GET /" + b"a" * 20_000 + b" HTTP/1.1\r\n\r\n"):
        with socket.create_connection((url.hostname, url.port)) as connection:
            connection.sendall(nonsense)
            assert b" 400 " in connection.recv(100)
    assert not caplog.records


def test_a_flood_of_orders_is_refused(server):
    assert {ask(server, "/request", STOP)[0] for _ in range(100)} == {202, 429}


def test_each_server_has_a_token_of_its_own(server):
    with serving("127.0.0.1", 0) as other:
        assert ask(other, "/", token=server.url.partition("token=")[2])[0] == 403


def test_the_page_binds_to_loopback_by_default(serve):
    assert urlsplit(serve("simulate", "demo").url).hostname == "127.0.0.1"


def test_an_address_that_cannot_be_had_is_named(server, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for port in (urlsplit(server.url).port, 70_000):
        assert main(["simulate", "demo", "--view", "--port", str(port)]) == 2
        assert f"port {port}" in capsys.readouterr().err
    assert main(["simulate", "demo", "--port", "8000"]) == 2
    assert "Add --view" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_no_url_is_printed_for_a_run_that_is_refused(tmp_path, capsys):
    (tmp_path / "summary.json").write_text("{}")
    assert main(["simulate", "demo", "--view", "--out", str(tmp_path)]) == 2
    assert not capsys.readouterr().out


def test_a_second_ctrl_c_ends_a_simulation_whose_law_hangs(serve, team, tmp_path):
    (tmp_path / "slow.py").write_text(
        "import time, coverage_control as cc\n"
        "class Hang(cc.Law):\n"
        "    def goal(self, seen):\n"
        "        while seen.time > 0.2:\n"
        "            print('hanging', flush=True)\n"
        "            time.sleep(0.05)\n"
        "        return seen.centroid\n"
    )
    command = serve("simulate", team(), "--law", "slow:Hang")
    while command.stdout.readline():
        command.send_signal(signal.SIGINT)
    assert command.wait() in (130, -signal.SIGINT)
