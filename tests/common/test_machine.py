import pytest

from emulator.common.work import machine
from emulator.sweeps import reproduction

GIB = 2**30


@pytest.mark.parametrize(
    ("memberships", "limits", "jobs"),
    [
        ("0::/\n", {"memory.max": 7 * GIB}, 2),
        ("0::/\n", {"memory.max": "max"}, 4),
        ("0::/jobs/7\n", {"jobs/memory.max": 4 * GIB, "jobs/7/memory.max": "max"}, 1),
        ("4:memory:/docker/unseen\n1:cpu:/\n", {"memory/memory.limit_in_bytes": GIB}, 1),
        (None, {}, 4),
    ],
)
def test_the_papers_workers_fit_a_containers_memory(monkeypatch, folder, memberships, limits, jobs):
    root = folder({name: f"{limit}\n".encode() for name, limit in limits.items()})
    if memberships:
        (root / "mine").write_text(memberships)
    monkeypatch.setattr(machine, "_MEMBERSHIPS", root / "mine")
    monkeypatch.setattr(machine, "_CGROUPS", root)
    host = machine.psutil.virtual_memory()._replace(available=100 * GIB)
    monkeypatch.setattr(machine.psutil, "virtual_memory", lambda: host)
    monkeypatch.setattr(reproduction, "thread_count", lambda _: 4)
    monkeypatch.setattr("loky.cpu_count", lambda: 8)
    assert reproduction._affordable_jobs(full=True) == jobs
