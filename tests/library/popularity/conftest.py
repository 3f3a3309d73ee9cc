import json
import shlex

import pytest


@pytest.fixture
def offered(ccemu, tmp_path, monkeypatch):
    """Have `plan` refuse some arguments, run each command that it offers, and give the results."""
    monkeypatch.chdir(tmp_path)

    def popularities(words, cause):
        refusal = ccemu(f"plan {words} -K 2 -M 50% --json")
        assert (refusal.status, refusal.out) == (2, "")
        assert cause in refusal.err
        lines = refusal.err.splitlines()
        runs = [ccemu("", *shlex.split(line)[1:]) for line in lines if line.startswith("  ccemu")]
        assert [run.status for run in runs] == [0] * len(runs)
        return [json.loads(run.out)["popularity"] for run in runs]

    return popularities
