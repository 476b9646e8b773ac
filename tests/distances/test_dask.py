"""A real scheduler and worker processes, on loopback."""

import json
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest import mock

import distributed
import pytest

import pyspam

LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


@contextmanager
def started(program, *arguments, folder):
    command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *LOOPBACK, *arguments]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    file = folder / "scheduler.json"
    with ExitStack() as stack:
        stack.enter_context(started("scheduler", "--port", "0", "--scheduler-file", file, folder=folder))
        options = ["--scheduler-file", file, "--nthreads", "1", "--no-nanny"]
        workers = {
            name: stack.enter_context(started("worker", *options, "--name", name, folder=folder)) for name in "ab"
        }
        address = json.loads(wait_for(lambda: file.exists() and file.read_text()))["address"]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield address, client, workers


@pytest.mark.parametrize(
    "options", [["-m", "calibrated", "--format", "pairs"], ["-m", "anchor", "--bootstrap", 2], ["-m", "chained"]]
)
def test_a_cluster_gives_the_plain_result(cli, folder, cluster, options):
    assert cli("dist", folder, "--scheduler", cluster[0], *options) == cli("dist", folder, *options)


def test_a_tree_from_a_sketch_and_sequences_in_memory(truth, cluster):
    first, *rest = ({name: contigs} for name, contigs in truth.genomes.items())
    pyspam.sketch(rest, "rest.sketch")
    tree = pyspam.build_tree([first, "rest.sketch"], client=cluster[1])
    assert pyspam.to_newick(tree) == pyspam.to_newick(pyspam.build_tree(truth.genomes))


def test_a_workers_refusal_comes_back(cli, folder, cluster):
    Path("empty.fa").touch()
    assert "empty.fa: the file holds no sequence" in cli.refusal("dist", folder, "empty.fa", "--scheduler", cluster[0])
    assert "workers cannot read '-'" in cli.refusal("dist", folder, "-", "--scheduler", cluster[0])


def test_a_worker_killed_at_work_costs_only_time(cluster):
    _, client, workers = cluster
    pyspam.simulate(genomes=3, length=3_000_000).write("large")
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(pyspam.compare, "large", client=client)
        wait_for(
            lambda: sum(map(bool, client.run(lambda dask_worker: dask_worker.state.executing_count).values())) == 2
        )
        workers["a"].kill()
        assert not result.done()
        assert result.result(120).to_frame().equals(pyspam.compare("large").to_frame())
    assert len(client.nthreads()) == 1


def test_a_workers_memory_limit_is_shared_among_its_threads(cli, folder, tmp_path):
    file = tmp_path / "scheduler.json"
    with started("scheduler", "--port", "0", "--scheduler-file", file, folder=tmp_path):
        address = json.loads(wait_for(lambda: file.exists() and file.read_text()))["address"]
        options = ["--scheduler-file", file, "--no-nanny", "--memory-limit", "500MiB"]
        with started("worker", *options, "--nthreads", "25", folder=tmp_path):
            message = cli.refusal("dist", folder, "--scheduler", address)
            assert 10 <= int(re.search(r"memory limit leaves (\d+)M for each", message)[1]) <= 500 / 25
            assert cli("dist", folder, "--scheduler", address, "--max-memory", "1G") == cli("dist", folder)


def test_without_dask_the_message_says_how_to_get_it(cli, folder, cluster):
    with mock.patch.dict("sys.modules", distributed=None):
        assert "pip install distributed" in cli.refusal("dist", folder, "--scheduler", cluster[0])


def test_an_address_that_is_none(cli, folder):
    assert "cannot reach a Dask scheduler" in cli.refusal("dist", folder, "--scheduler", "no-such-scheme://")
    assert "give an address" in cli.refusal("dist", folder, "--scheduler", "")
