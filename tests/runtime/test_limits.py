"""Limits on address space, threads and processor time."""

import os
import re
import resource
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest
from support import run_process

import pyspam
from pyspam._runtime.running import usable_cores

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these limits are Linux's")
KINDS = pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA], ids=["-v", "-d"])


def limited(kind, megabytes, *arguments):
    return run_process(*arguments, "--quiet", preexec_fn=lambda: resource.setrlimit(kind, (megabytes << 20,) * 2))


def refusal(done):
    (message,) = done.stderr.decode().splitlines()
    assert (done.returncode, message.startswith("pyspam: error: ")) == (2, True), message
    return message


@KINDS
@pytest.mark.parametrize("options", [["-t", 4], ["-m", "anchor", "-t", 3, "--max-memory", "8G"]])
def test_the_least_limit_is_named_and_changes_nothing(kind, options):
    pyspam.simulate(genomes=3, length=2_000_000).write("set")
    low = 70 if kind == resource.RLIMIT_AS else 50
    more = re.search(r"ulimit .* raise that limit by (\d+)M", refusal(limited(kind, low, "dist", "set", *options)))
    done = limited(kind, low + int(more[1]), "dist", "set", *options)
    assert (done.returncode, done.stdout) == (0, run_process("dist", "set", *options).stdout), done.stderr


@KINDS
def test_a_failed_allocation_is_a_message_and_leaves_nothing(kind):
    Path("long.fa").write_text(">a\n" + "ACGTTGCA" * 8_000_000)
    assert "out of memory under ulimit" in refusal(limited(kind, 60, "sketch", "long.fa", "-t", 1, "-o", "out"))
    assert os.listdir() == ["long.fa"]


def test_a_failed_allocation_removes_a_temporary_folder():
    script = """if True:
        import os, resource
        from pyspam import _core
        from pyspam._runtime.temporary import temporary_beside
        _core.exit_when_exhausted("the end", 2)
        resource.setrlimit(resource.RLIMIT_AS, (200 << 20,) * 2)
        with temporary_beside("out") as folder:
            os.makedirs(folder + "/inner")
            _core.read_bytes(_core.Job(1, None, None), "long.txt", 1 << 30)
    """
    with open("long.txt", "wb") as file:
        file.write(b"text\n" * 1000)
        file.truncate(300 << 20)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert (done.returncode, done.stderr, os.listdir()) == (2, b"the end", ["long.txt"])


@pytest.mark.parametrize("megabytes", [100, 200, 300, 400, 1000])
def test_a_tree_is_made_or_refused_whatever_room_its_libraries_have(cli, folder, megabytes):
    done = limited(resource.RLIMIT_AS, megabytes, "tree", folder)
    if done.returncode == 0 or megabytes == 1000:
        assert done.stdout.decode() == cli("tree", folder)
    else:
        assert "ulimit -v" in refusal(done)


def test_too_many_threads_for_the_limit(folder):
    assert "too little to start 500 threads" in refusal(limited(resource.RLIMIT_AS, 200, "dist", folder, "-t", 500))


def test_a_thread_that_cannot_start_is_not_blamed_on_the_output(folder):
    done = run_process("dist", folder, "--quiet", env={**os.environ, "RUST_MIN_STACK": str(1 << 60)})
    assert "cannot start a thread" in refusal(done)


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/job/step", {"job/cpu.max": "250000 100000\n", "job/step/cpu.max": "max 100000\n"}, 3),
        ("0::/job/step", {"job/cpu.max": "800000 100000\n", "job/step/cpu.max": "5000 100000\n"}, 1),
        ("0::/", {"cpu.max": "400000 100000\n"}, 4),
        ("0::/", {"cpu.max": "9900000 100000\n"}, 64),
        ("3:cpu,cpuacct:/job/step", version_1("cpu,cpuacct/job", 200000) | version_1("cpu,cpuacct/job/step", -1), 2),
        ("3:cpuacct,cpu:/docker/unseen\n0::/", version_1("cpu", 500000), 5),
        ("3:cpu:/\n2:cpuset:/job", version_1("cpu", -1) | version_1("cpu/job", 100000), 64),
    ],
)
def test_the_default_threads_follow_quotas(groups, files, cores):
    for name, text in {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{n}": t for n, t in files.items()}}.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    with mock.patch("os.sched_getaffinity", return_value=range(64)):
        assert usable_cores(".") == cores
