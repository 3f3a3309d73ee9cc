import gzip
import random
from collections import Counter
from urllib.parse import quote

import pytest

from emulator import InputError
from emulator.library.popularity import read_popularity
from tests.memory import tracing_memory

NAMES = ["a.mp4", "café, live.mp4", "sub/c.mp4"]
ASKED = [NAMES[n] for n in (1, 0, 0, 2, 0, 1, 0, 0, 1, 0)]
SHARES = pytest.approx([0.6, 0.3, 0.1])


def log(line, top=""):
    lines = (line.format(n=1000 + n, name=name, url=quote(name)) for n, name in enumerate(ASKED))
    return top + "\n".join(lines) + "\n"


def web(path="/{url}", method="GET", status=200):
    request = f'"{method} {path} HTTP/1.1" {status} 512 "-" "Fox/5.0 (X11; Linux, x86)"'
    return "192.0.2.1 - - [03/Mar/2026:10:00:00 +0000] " + request


@pytest.fixture
def count(tmp_path):
    def popularity(data, column=None, names=NAMES, files=3, **options):
        (path := tmp_path / "log").write_bytes(data if isinstance(data, bytes) else data.encode())
        return read_popularity(None, files, names, requests=path, request_column=column, **options)

    return popularity


@pytest.mark.parametrize("names", [NAMES, None])
@pytest.mark.parametrize(
    ("text", "column"),
    [
        (log("{name}"), None),
        (log('"{name}"', "name\n"), None),
        (log("{name}", "Objet\n"), None),
        (log("{name}", "Objet\n"), "objet"),
        (log("{name}\n"), 1),
        (log('{n},"{name}"', "time,object\n"), None),
        (log('{n},"{name}"', "time,object\n") * 2, "object"),
        (log("{n};{name};x", "Zugriffe;;\n\nZeit;Datei;Ort\n"), "Datei"),
        (log("{n};{name};x", "Zugriffe\nZeit;Datei;Ort\n"), "2"),
        (log("{n};{name}", "```\ntime;file\n") + "```\nRestarted\nRestarted\n", None),
        (log("{n}|{name}", "sep=|\n"), 2),
        (log("{n}\t{name}", "# from the proxy\n"), 2),
        (log("{n} {name}"), 2),
        (log("{n}.5 TCP_HIT/200 GET http://example.org/{url} - video/mp4"), 4),
        (log("{n} /{url} Fox;+X11", "#Version: 1.0\n#Fields: time cs-uri-stem agent\n"), None),
        (log("u{n}::{name}::5"), 2),
        (log("HIT|200|{n}|/{url}"), 4),
        (log("2026-03-03 10:00:00|{n}|HIT|/{url}"), 4),
        (log("HIT|Fox 5.0 (X11 Linux x86) {n}|/{url}"), 3),
        (log('{n}, "{name}", 9', "# The object is a name.\n# time, object, size\n"), "object"),
        (log('{n},"{name}"', "# time,object\n").replace("1000", "NaN"), "object"),
        (log("{n} /{url} 9", "# columns: time object size\n"), "object"),
        (log('{{"time": {n}, "file": "{name}"}}'), None),
        (log('{{"request": {{"to": "/{url}"}}, "t": {n}}}') + '{"t": 1}\n{"cut', "request.to"),
        (log(web()), None),
        (log(web()), 7),
        (log("May  4 09:00:10 box nginx: " + web()), None),
        (log("pc{n}.example\t-\t/{url}\t200.0", "host\tlogname\turl\tresponse\n"), None),
        (log("GET /{url} HTTP/1.1"), None),
        (log('{n} "{name}" 512'), 2),
        (log('{n},ann,"{name}",512', "time,user,file,bytes\n"), None),
        (log('2026-03-03 10:00;192.0.2.{n};"{name}"', "Zeit;Rechner;Datei\n"), None),
        (log("/{url},http://h/sub/c.mp4?{n}", "page,Referer\n"), None),
        (log('{{"uri": "/{url}", "request": "GET /{url}?x HTTP/1.1", "log": "/var/log"}}'), None),
    ],
)
def test_layouts(count, text, column, names):
    assert count(text, column, names).weights == SHARES


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(count, encoding, pack):
    text = log("{n};{name}", "durée;pièce\n").replace("\n", "\r\n")
    assert count(pack(text.encode(encoding)), "pièce").weights == SHARES


def test_what_a_web_log_leaves_out(count):
    others = [web(status=404), web(method="HEAD"), web("/v/icon.png"), web("/small/a.mp4"), "-"]
    text = log(web("/v/{url}")) + "\n".join(others).format(url="v/a.mp4")
    popularity = count(text)
    assert popularity.weights == SHARES
    assert popularity.reading == (
        "Counted log: 10 requests in the paths of a web server's log, for 3 of 3 files under 'v/'. "
        "Left out: 1 request for other names, such as '/v/icon.png'; 1 request in other folders, "
        "such as 'small/'; 1 line with an error status; 1 line with another method than GET; "
        "1 line with no request."
    )


def test_random_files_take_the_most_requested_names(count):
    fewer = count(log("{name}"), names=None, files=2)
    assert fewer.weights == pytest.approx([2 / 3, 1 / 3])
    assert "Left out: 1 request for 1 rarer name" in fewer.reading
    assert count(log("{name}"), names=None, files=4).weights == pytest.approx([0.6, 0.3, 0.1, 0])


@pytest.mark.parametrize("names", [NAMES, None])
@pytest.mark.parametrize("gap", [" ", "\t"])
def test_a_w3c_log_follows_the_rules_for_apache(count, gap, names):
    served = log(gap.join(["{n}", '"Fox 5"', "GET", "/{url}", "-", "200"]))
    others = "#Fields: sc-status cs-uri-stem cs-method\n404 /a.mp4 GET\n200 /a.mp4 HEAD\n"
    header = "#Fields: time cs(User-Agent) cs-method cs-uri-stem cs-uri-query sc-status\n"
    popularity = count(header + served + others, names=names)
    assert popularity.weights == SHARES
    assert "1 line with an error status; 1 line with another method" in popularity.reading


@pytest.mark.parametrize(
    ("top", "line"),
    [
        ("#Fields: cs-host cs-uri-stem cs-uri-query\n", "{}.example /v.mp4 -"),
        ("", "http://{}.example:8080/v.mp4"),
        ("", web("http://{}.example/v.mp4")),
        ("", "{}.example:443 " + web("/v.mp4")),
        ("", '{{"remote_host": "h", "request": {{"host": "{}.example", "uri": "/v.mp4"}}}}'),
        ("host,path\n", "{}.example,/v.mp4"),
        ("", "urn:video:{}"),
        ("", '{{"id": "\\ud800\\udc80{}"}}'),
    ],
)
def test_what_tells_two_names_apart(count, top, line):
    text = top + "\n".join(map(line.format, "aaab"))
    assert count(text, names=None, files=2).weights == (0.75, 0.25)


SERVERS = {
    "apache": ("", web("{url}", "{method}", "{status}").replace("192.0.2.1", "{client}"), None),
    "w3c": ("#Fields: c-ip cs-method cs-uri sc-status\n", "{client} {method} {url} {status}", None),
    "squid": ("", "1.5 9 {client} TCP_MISS/{status} 512 {method} http://h{url} - NONE/- -", None),
    "squid by column": ("", "1.5 9 {client} TCP_HIT/{status} 512 {method} http://h{url} - - -", 7),
    "table": ("Wer,Wie,URL,Status\n", "{client}:{port},{method},{url},{status}", None),
    "json": (
        "",
        '{{"ip": "{client}", "m": "{method}", "uri": "{url}", "status": "{status}"}}',
        None,
    ),
    "nested json": (
        "",
        '{{"in": {{"user": "{client}", "verb": "{method}", "to": "{url}"}}, "area_code": 415, '
        '"code": "{status}"}}',
        "in.to",
    ),
    "json with a request line": (
        "",
        '{{"remote_addr": "{client}", "request": "{method} {url} HTTP/2.0", "status": "{status}"}}',
        None,
    ),
}


@pytest.fixture(params=SERVERS)
def served(request, count):
    """Count requests, each as "URL [status [method [client]]]", as each server would log them."""
    top, form, column = SERVERS[request.param]

    def line(port, url, status=200, method="GET", client=1):
        client = f"192.0.2.{client}"
        return form.format(url=url, method=method, status=status, client=client, port=port)

    def weights(requests, names=None, **options):
        lines = [line(port, *each.split()) for port, each in enumerate(requests)]
        return count(top + "\n".join(lines), column, names, files=2, **options).weights

    return weights


def test_every_server_counts_only_what_it_served(served):
    others = ["/gone 404", "/b 200 POST", "/b 200 HEAD", "/b 301", "/b 000"]
    requests = ["/", "/", "/ 304", "/b", *others, *["/", "/", "/", "/b"] * 3]
    assert served(requests) == (0.75, 0.25)
    assert served(["/a", "/a 404", "/a 200 HEAD", "/b"], status_column="none") == (0.75, 0.25)


def test_every_server_counts_the_ranges_of_one_client_once(served):
    by_one = ["/a", "/a 206", "/b 206", "/a 206", "/b 206"]
    assert served([*by_one, "/a 206 GET 2", "/a 206 GET 2", "/a"]) == (0.75, 0.25)


def test_every_server_takes_the_option_for_queries(served):
    urls = ["/get?v=1"] * 3 + ["/get?v=2"]
    assert served(urls, queries="keep") == (0.75, 0.25)
    assert served(urls, queries="drop") == (1, 0)
    assert served(["/v/A?t=1", "/V/a?t=2", "/v/a", "/v/b?t=3"], ["a", "b"]) == (0.75, 0.25)


@pytest.mark.parametrize("url", ["/my%20clip+1", "/my%2520clip%252B1", "/my%20clip%2B1"])
def test_every_server_may_escape_a_name_in_its_own_way(served, url):
    assert served([url] * 3 + ["/b+c"], ["my clip+1", "b c"]) == (0.75, 0.25)


def test_bytes_as_nginx_writes_them(count):
    assert count(log(web()).replace("%C3%A9", r"\xC3\xA9")).weights == SHARES


@pytest.mark.parametrize("odd", ["/a?t=1", "/a?"])
def test_queries_need_the_option_from_over_one_request_in_a_hundred(count, odd):
    usual = "/a\n" * 74 + "/b\n" * 25
    assert count(usual + odd, names=None, files=2).weights == (0.75, 0.25)
    with pytest.raises(InputError, match="queries='drop'"):
        count(usual + f"{odd}\n{odd}", names=None, files=2)


def lines(form, *rows):
    return "".join(form.format(*row.split()) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("text", "cause", "right"),
    [
        ("day,title,views\n1,a,40\n1,b,25\n2,a,35\n", "column 3 'views' may say", 0),
        ("key,bytes,op_count\n7,10,2\n8,12,1\n7,10,1\n", "'op_count' may say", 0),
        ('{"url": "/a", "n": 3}\n{"url": "/b", "n": 1}\n', "'n' may say", 0),
        ("url,retry_count\n/a,0\n/a,0\n/a,1\n/b,7\n", "'retry_count' may say", 1),
        ('url,hits\n/a,"1,500"\n/b,500\n', "'hits' may say", 0),
        ("Titel;Abrufe\na;75\nb;25\n", "2 columns could hold", 0),
        ("time,name,clip\n1,ann,x\n2,bob,x\n2,ann,y\n3,bob,x\n", "2 columns could hold", 1),
        ("u1::71\nu1::71\nu2::71\nu2::58\n", "no header says which", 1),
        ("A, B\nA, B\nA, B\nA, C\n", "no header says which", -1),
        (lines("{} {} GET {}", *["1 200 /a"] * 3, "2 200 /b", "3 403 /b"), "no header", 0),
        (
            lines(
                "{},{},{}", "url status origin_status", *["/a 200 200"] * 3, "/b 200 0", "/b 403 0"
            ),
            "column 2 'status' and column 3 'origin_status' disagree",
            0,
        ),
        ("url,status\n/a,206\n/a,206\n/a,206\n/b,200\n/b,404\n", "no column has the client's", 0),
        ("/w?v=1\n/w?v=1\n/w?v=1\n/w?v=2\n", "the query decides", 0),
        ("/a?t=1\n/a?t=2\n/a?t=3\n/b?t=4\n", "the query decides", 1),
        ("#Fields: cs-uri-stem cs-uri-query\n" + "/w v=1\n" * 3 + "/w v=2\n", "query decides", 0),
        ("http://h/watch?\n" * 3 + "http://h/b\n", "cut off the query", 0),
    ],
)
def test_each_of_two_readings_has_a_command_that_works(offered, tmp_path, text, cause, right):
    (tmp_path / "log").write_text(text)
    assert offered("-N 2 --requests log", cause)[right] == [0.75, 0.25]


def test_logs_are_added_up_and_none_joins_the_library(offered, folder, tmp_path):
    folder({"a": b"1", "b": b"2"})
    for name, text in {"x.log": "a\na\n", "x.log.1": "a\nb\n", "x.log.2": ""}.items():
        (tmp_path / name).write_text(text)
    both, first = offered("library --requests x.log x.log.1 x.log.2", "looks like a log: x.log.1")
    assert (both, first) == ([0.75, 0.25], [1, 0])
    assert offered("library x.log --requests x.log", "looks like a log") == [[1, 0]]


def test_loose_files_with_the_ending_of_the_log(offered, ccemu, folder, tmp_path):
    for name in ("jan.txt", "feb.txt", "a.txt"):
        (tmp_path / name).write_text("a.txt\n")
    folder({"a.txt": b"1", "b.txt": b"2"})
    assert len(offered("library --requests feb.txt jan.txt", "looks like a log")) == 2
    assert ccemu("plan a.txt jan.txt --requests feb.txt -K 2 -M 1").status == 0


def test_letter_case(count):
    assert count("A\na\nB\nAB\nAb\n", names=["a", "A", "b", "ab", "aB"], files=5).weights == (
        pytest.approx([1 / 3, 1 / 3, 1 / 3, 0, 0])
    )
    iis = "#Software: Microsoft Internet Information Services\n#Fields: cs-uri-stem\n"
    assert count(iis + "/A\n/a\n/a\n/b\n", names=None, files=2).weights == (0.75, 0.25)


def test_a_late_accent_still_shows_the_encoding(count):
    data = ("a.mp4\n" * 60_000 + "café, live.mp4\n" * 20_000).encode("cp1252")
    assert count(data).weights == (0.75, 0.25, 0)


@pytest.mark.parametrize(("others", "requests_for_a"), [(100, 1), (1000, 2)])
def test_only_the_latest_downloads_are_remembered(count, monkeypatch, others, requests_for_a):
    monkeypatch.setattr("emulator.library.popularity.log_requests._DOWNLOADS_REMEMBERED", 200)
    between = "".join(f"u{n},b,206\n" for n in range(others))
    a, b = count(f"user,file,status\nu,a,206\n{between}u,a,206", names=["a", "b"], files=2).weights
    assert a / b == pytest.approx(requests_for_a / others)


def test_hosts_that_are_added_up(count):
    one_host = "http://h/x\nhttps://H:443/x\n/x\n/y\n"
    assert count(one_host, names=None, files=2).weights == (0.75, 0.25)
    mirrors = count("http://one/a.mp4\nhttp://two/a.mp4\n")
    assert mirrors.weights == (1, 0, 0)
    assert "several hosts added up" in mirrors.reading


def test_a_log_without_repeats_is_read_if_its_names_are_sure(count):
    for popularity in (count("a.mp4\nsub/c.mp4\n"), count("x\ny\n", 1, names=None)):
        assert sorted(popularity.weights) == [0, 0.5, 0.5]


@pytest.mark.parametrize(
    ("line", "separator", "column"),
    [
        ("{n} - {name}", " - ", 2),
        ('{n}=>"{name}=>"', "=>", 2),
        ("{n};x\t{name}", "tab", 2),
        ("{n},5 {url}", "space", 2),
        ("{name}; {name}", "none", None),
    ],
)
def test_the_separator_settles_the_cut(count, line, separator, column):
    assert count(log(line), column, names=None, separator=separator).weights == SHARES


def test_a_separator_that_the_log_lacks_is_refused(count):
    with pytest.raises(InputError, match="do not hold the separator '::'"):
        count(log("{name}"), separator="::")


def test_a_name_from_an_ascii_locale(count):
    names = [name.encode().decode("ascii", "surrogateescape") for name in NAMES]
    assert count(log("{name}"), names=names).weights == SHARES


@pytest.mark.parametrize("names", [NAMES, None])
def test_files_by_number(count, names):
    assert count("3\n1\n3\n3\n", names=names).weights == (0.25, 0, 0.75)


@pytest.mark.parametrize(
    ("data", "column", "names", "message"),
    [
        ("", None, None, "no requests"),
        ("time,object\n", "object", None, "no requests"),
        ("time,object\n1,\n1,\n2,\n", None, None, "no request in column 2 'object'"),
        (log("{n};{name}"), 3, None, "there is no column 3"),
        (log("{n};{name}", "a;b\n"), "c", None, "no column 'c'.* 1 'a'.* 2 'b'"),
        (log("{n};{name}"), 1, NAMES, "no request in column 1 is for a file.*'1000'"),
        (log(web(status=500)), None, None, "10 lines with an error status"),
        ('[{"file": "a"},\n{"file": "a"}]', None, None, "JSON, but not one object a line"),
        (
            log('{{"a": {n}, "b": "{name}"}}'),
            None,
            None,
            "2 columns could hold.*\n.*1 'a'.*\n.*2 'b'",
        ),
        (log("{n}-{url}"), None, None, "no name is twice.*`separator`"),
        ('1,a\n2,a\n3,"' + "4,b\n" * 40_000, 2, None, "line 3 has a huge cell"),
        ('1,a\n2,a\n3,"b\n4,b\n', 2, None, "line 3 has a quote that never ends"),
        ("x\nx\n", None, ["x", "x", "y"], "both named 'x'"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0", None, None, "not a text file"),
        (b"PK\x03\x04", None, None, "save it as CSV"),
        (gzip.compress(b"a.mp4\n" * 9999, mtime=0)[:-9], None, None, "cannot read the log"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_refusals(count, data, column, names, message):
    with pytest.raises(InputError, match=message):
        count(data, column, names)


def test_a_long_log_is_counted_exactly_and_not_held(count):
    asked = random.Random(0).choices(NAMES, [5, 2, 1], k=70_000)
    data = "".join(f"{n};{name};{'x' * 100}\n" for n, name in enumerate(asked)).encode()
    count("a.mp4")  # chardet loads its tables once.
    with tracing_memory() as peak_so_far:
        weights = count(data, 2).weights
        peak = peak_so_far()
    assert weights == pytest.approx([Counter(asked)[name] / len(asked) for name in NAMES])
    assert peak < len(data) / 3
