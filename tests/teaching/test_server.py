import json
import re
import signal
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

import pytest

from emulator import Library


def get(url, path, **headers):
    with closing(HTTPConnection(urlsplit(url).netloc, timeout=60)) as connection:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        body = response.read()
    return response.status, json.loads(body) if body.startswith(b"{") else body


def test_it_listens_on_loopback_and_answers_only_under_its_own_name(site):
    server = site()
    address, port = server.socket.getsockname()
    assert address == "127.0.0.1"
    assert get(server.url, "/", Host=f"localhost:{port}")[0] == 200
    for host in (f"example.test:{port}", "127.0.0.1", f"127.0.0.1:{port}.example.test", ""):
        assert get(server.url, "/", Host=host)[0] == get(server.url, "/run", Host=host)[0] == 403
    assert get(server.url, "/run", **{"Sec-Fetch-Site": "cross-site"})[0] == 403


def test_no_path_in_a_request_is_read(site, tmp_path):
    array = tmp_path / "array.txt"
    array.write_text("* 1\n1 *\n")
    server = site()
    assert get(server.url, array.as_posix())[0] == get(server.url, "/../page.css")[0] == 404
    for key in ("pda", "popularity", "files", "users", "cache", "scheme", "demand"):
        assert get(server.url, f"/run?{urlencode({key: array})}")[1].keys() == {"error"}


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("users=5000", "at most 9 users"),
        ("files=0", "at least 1"),
        ("files=", "whole number"),
        ("cache=9", "out of range"),
        ("demand=" + "1," * 500, "too long"),
    ],
    ids=lambda text: text[:16],
)
def test_a_bad_setting_is_answered_with_its_cause(site, query, cause):
    assert cause in get(site().url, f"/run?{query}")[1]["error"]


@pytest.mark.parametrize("start", [{}, {"file_size": 30, "pictures": False}, {"active": 2}])
def test_the_page_advises_nothing_that_its_form_cannot_take(site, start):
    url = site(**start).url
    for query in ("users=10", "files=13", "files=4&scheme=coded-placement", "demand=1,1,1"):
        answer = get(url, f"/run?{query}")[1]
        said = answer.get("error") or " ".join(scene["text"] for scene in answer["run"]["scenes"])
        assert re.findall(r" --?[a-zA-Z]|\w=|ccemu|in its place", said) == []


def test_what_a_library_or_an_array_sets_cannot_be_changed(site):
    server = site(Library.from_bytes([b"ab", b"cd"]), pda=[["*", 1], [1, "*"]])
    assert get(server.url, "/run?demand=2,1")[1]["run"]["payload_bits"] == 8
    for key in ("files", "users", "cache", "scheme"):
        assert f"cannot change '{key}'" in get(server.url, f"/run?{key}=2")[1]["error"]


def test_a_busy_port_gets_a_clear_error(site, ccemu):
    port = site().server_address[1]
    result = ccemu("explain --serve --no-browser --port", port)
    assert result.status == 2
    assert f"port {port}: it is in use; choose another with --port" in result.err


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_the_command_serves_until_ctrl_c():
    # A shell's background job would pass on that it ignores SIGINT.
    start = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from emulator.cli import main; main('explain --serve --no-browser --port 0'.split())"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", start], **pipes) as process:
        try:
            (url,) = (word for word in process.stdout.readline().split() if "://" in word)
            assert get(url, "/")[1].startswith(b"<!doctype html>")
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60) == ("", "")
        finally:
            process.kill()
    assert process.returncode == 0
