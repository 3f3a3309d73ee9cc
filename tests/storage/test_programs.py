"""The four commands, in this process and as programs of their own."""

import json
import os
import random
import shutil
import subprocess
import sys
from subprocess import PIPE

import pytest

from tests.storage.samples import FILES

LARGE = "-N 2 --file-size 1MiB --seed 3"


def start(words, folder, **streams):
    command = [sys.executable, "-m", "emulator", *words.split()]
    return subprocess.Popen(command, cwd=folder, stderr=PIPE, **streams)


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_user_needs_one_cache_and_the_broadcast(ccemu, folder, here):
    files = {f"{n}.bin": random.Random(n).randbytes(5000 + 99 * n) for n in range(1, 6)}
    folder(files)
    placed = ccemu("place library -K 4 -M 2 --out caches --json").json
    deliver = "deliver library --placement caches/placement.json --json"
    sent = ccemu(f"{deliver} --demand 1 2 2 5 --out first").json
    ran = ccemu("run library -K 4 -M 2 --demand 1,2,2,5 --json").json
    assert (sent["payload_bits"], sent["load"]) == (ran["payload_bits"], ran["load"])
    assert sent["wire_bytes"] == os.path.getsize("first")
    assert [cache["cache_bits"] for cache in placed["caches"]] == ran["cache_bits"]
    assert ccemu("inspect caches --json").json == placed
    assert ccemu("inspect first --json").json.items() < sent.items()
    drawn = ccemu(f"{deliver} --seed 8 --out second").json["demand"]
    assert drawn == ccemu("run library -K 4 -M 2 --seed 8 --json").json["demand"]

    os.rename("caches/user-3.cache", "mine")
    shutil.rmtree("library")
    shutil.rmtree("caches")
    assert ccemu("decode mine first --out a --json").json["name"] == "2.bin"
    assert "Verified" in ccemu("decode mine second --out b").out
    assert (here / "a").read_bytes() == files["2.bin"]
    assert (here / "b").read_bytes() == files[f"{drawn[2]}.bin"]


def test_users_in_groups_of_whom_some_are_idle(ccemu, folder, here):
    files = {f"{n}.bin": random.Random(n).randbytes(5000 + 99 * n) for n in range(1, 6)}
    folder(files)
    assert "K = 7 users in 3 groups" in ccemu("place library -K 7 -M 2 --groups 3 --out caches").out
    assert "It is read by users 2 and 5." in ccemu("inspect caches/cache-2.cache").out
    deliver = "deliver library --placement caches"
    assert "(7 users, 5 active)" in ccemu(f"{deliver} --demand 1,-,3,4,5,-,1 --out first").out
    assert ccemu("decode caches/cache-2.cache first --user 5 --out a --json").json["user"] == 5
    assert (here / "a").read_bytes() == files["5.bin"]
    both = ccemu("decode caches/cache-2.cache caches/cache-1.cache first --user 5 --out b")
    assert (both.status, "user 5 reads cache 2, not caches 1 and 2" in both.err) == (2, True)
    sent = ccemu(f"{deliver} --active 4 --out second --json").json
    ran = ccemu("run library -K 7 -M 2 --groups 3 --active 4 --json").json
    assert (sent["demand"], sent["payload_bits"]) == (ran["demand"], ran["payload_bits"])


def test_reports_and_exit_status(ccemu, stored):
    assert "caf\\xe9/menü.bin" in ccemu("inspect", stored.cache).out
    assert "1,2,1,1,2" in ccemu("inspect", stored.broadcast).out
    assert "K = 5 users" in ccemu("inspect", stored.placement).out
    assert ccemu("decode --out", stored.out, stored.broadcast, stored.cache).status == 2
    assert "swapped" in ccemu("decode --out", stored.out, "-", stored.cache).err
    stored.cache.write_bytes(stored.cache.read_bytes()[:-1])
    failed = ccemu("decode --json --out", stored.out, stored.cache, stored.broadcast)
    assert (failed.status, failed.out) == (1, "")
    assert "user-2.cache is damaged: it is truncated" in failed.err


def test_outputs_of_the_wrong_kind(ccemu, here, tree):
    assert "must be a folder" in ccemu(f"place {LARGE} -K 2 -M 1 --out -").err
    ccemu(f"place {LARGE} -K 2 -M 1 --out .")
    before = tree()
    assert "add a file name" in ccemu(f"deliver {LARGE} --placement . --out new/").err
    assert tree() == before


def test_random_files_need_their_seed(ccemu, here):
    ccemu("place -N 4 --file-size 1KiB --seed 3 -K 2 -M 1 --out .")
    deliver = "deliver -N 4 --file-size 1KiB --placement placement.json --out sent"
    assert "file-1 has other contents; random files need" in ccemu(deliver).err
    assert "measured load" in ccemu(f"{deliver} --seed 3").out


def test_a_demand_drawn_by_popularity(ccemu, here):
    shared = "-N 9 --file-size 40 --popularity zipf:3 --seed 2 --json"
    ccemu(f"place {shared} -K 5 -M 2 --out .")
    sent = ccemu(f"deliver {shared} --placement . --out sent").json
    ran = ccemu(f"run {shared} -K 5 -M 2").json
    assert (sent["demand"], sent["payload_bits"]) == (ran["demand"], ran["payload_bits"])
    assert ccemu(f"deliver {shared} --placement . --out other --demand 1,1,1,1,1").status == 2


def test_a_pipeline(ccemu, here):
    ccemu(f"place {LARGE} -K 3 -M 1 --out .")
    ccemu(f"run {LARGE} -K 1 -M 0 --demand 2 --out .")
    with (
        start(
            f"deliver {LARGE} --placement . --demand 1,1,2 --out - --json", here, stdout=PIPE
        ) as a,
        start("decode user-3.cache - --out -", here, stdin=a.stdout, stdout=PIPE) as b,
    ):
        data, said = b.communicate()
        assert json.loads(a.stderr.read())["demand"] == [1, 1, 2]
    assert (a.returncode, b.returncode) == (0, 0)
    assert data == (here / "user-1/file-2").read_bytes()
    assert b"Verified" in said


def test_a_closed_pipe(ccemu, here):
    ccemu(f"place {LARGE} -K 2 -M 0 --out .")
    with start(f"deliver {LARGE} --placement . --out -", here, stdout=PIPE) as server:
        server.stdout.read(10)
        server.stdout.close()
        said = server.stderr.read().decode()
    assert server.returncode == 2
    assert said.strip() == "Error: cannot write standard output: the reader closed the pipe"


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a hidden file stays behind")
def test_a_kill_in_mid_stream_leaves_the_old_output(ccemu, here, tree):
    ccemu(f"place {LARGE} -K 2 -M 0 --out .")
    ccemu(f"deliver {LARGE} --placement . --out sent")
    (here / "out").write_bytes(FILES["x"])
    before = tree()
    with start("decode user-1.cache - --out out --force", here, stdin=PIPE, bufsize=0) as user:
        user.stdin.write((here / "sent").read_bytes()[:-100])  # Far more than a pipe holds.
        user.kill()
    assert (here / "out").read_bytes() == FILES["x"]
    ccemu(f"deliver {LARGE} --placement . --out sent --force")  # This clears what the kill left.
    assert tree() == before


def test_a_real_write_error_is_no_crash(ccemu, here, tree):
    resource = pytest.importorskip("resource")
    ccemu(f"place {LARGE} -K 2 -M 1 --out .")
    ccemu(f"deliver {LARGE} --placement . --out sent")
    before = tree()

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    for words in (f"place {LARGE} -K 3 -M 1 --out .", "decode user-1.cache sent --out out"):
        with start(f"{words} --force", here, preexec_fn=limit) as program:
            assert program.stderr.read().startswith(b"Error: cannot write")
        assert (program.returncode, tree()) == (2, before)


def test_no_binary_data_on_a_terminal(ccemu, here):
    pty = pytest.importorskip("pty")
    ccemu(f"place {LARGE} -K 2 -M 2 --out .")
    ends = pty.openpty()
    with start(f"deliver {LARGE} --placement . --out -", here, stdout=ends[1]) as server:
        assert b"not for a terminal" in server.stderr.read()
    assert (
        "not for a terminal"
        in ccemu(f"deliver {LARGE} --placement . --out", os.ttyname(ends[1])).err
    )
    for end in ends:
        os.close(end)
