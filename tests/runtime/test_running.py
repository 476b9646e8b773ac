import multiprocessing
import os
import pty
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import COMMAND, INSTRUCTION_SETS, instruction_set, run_process

import pyspam

# Every window of a genome meets thousands of others, so this takes minutes.
SLOW = {"weight": 6, "max_repeats": 4096, "threshold": -4000}


@pytest.fixture(scope="module")
def large():
    return pyspam.simulate(genomes=3, length=2_000_000).genomes


def distances(genomes):
    return pyspam.compare(genomes).distance.tolist()


def test_the_same_bytes_for_any_threads_and_instruction_set(cli, folder):
    outputs = set()
    for threads, name in enumerate(INSTRUCTION_SETS * 2, 1):
        with instruction_set(name):
            outputs.add(cli("dist", folder, "--format", "pairs", "-t", threads))
    assert len(outputs) == 1


def test_an_unknown_instruction_set_is_refused(cli, folder):
    with instruction_set("mmx"):
        assert "portable" in cli.refusal("dist", folder)


def test_ctrl_c_stops_the_call_and_its_threads(large):
    threading.Timer(1, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        pyspam.compare(large, **SLOW)
    time.sleep(1)
    before = time.process_time()
    time.sleep(0.5)
    assert time.process_time() - before < 0.2


def test_ctrl_c_while_waiting_for_input_keeps_the_earlier_output():
    Path("out.phy").write_text("old")
    with subprocess.Popen(
        [*COMMAND, "dist", "-", "-o", "out.phy"], stdin=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert b"one sample a record" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert (process.wait(10), process.stderr.read()) == (-signal.SIGINT, b"")
    assert Path("out.phy").read_text() == "old"


def test_a_terminal_gets_a_progress_bar():
    pyspam.simulate(genomes=3, length=2_000_000).write("large")
    leader, follower = pty.openpty()
    command = [*COMMAND, "dist", "large", "-w", "6", "--max-repeats", "4096"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=follower) as process:
        os.close(follower)
        shown = b""
        while b"%|" not in shown:
            shown += os.read(leader, 1000)
        process.kill()
    os.close(leader)
    assert b"comparing" in shown or b"reading" in shown


def test_a_forked_child_can_work(truth):
    expected = distances(truth.genomes)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(distances, [truth.genomes] * 2).get(60) == [expected] * 2


def test_several_python_threads(truth):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(distances, [truth.genomes] * 8)) == [distances(truth.genomes)] * 8


def test_dist_imports_no_heavy_library(folder):
    script = "import sys; from pyspam.cli import main; main(['dist', 'genomes']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "pyspam._core" in loaded
    assert not {"numpy", "pandas", "skbio", "tqdm"} & set(loaded)


def test_the_module_runs_as_a_command():
    assert run_process("--version").stdout.decode() == f"pyspam {pyspam.__version__}\n"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["-w", "1"], "weight is 1"),
        (["--dont-care", "1020"], "too long"),
        (["--pattern", "1x1"], "holds 'x'"),
        (["--pattern", "1111"], "don't-care"),
        (["--pattern", "101", "-w", "2"], "weight does not apply"),
        (["-t", "0"], "threads is 0"),
        (["--seed", "-1"], "seed is -1"),
        (["--threshold", "9" * 30], "threshold is"),
        (["--per-file", "--per-record"], "contradict"),
        (["--formt", "tsv"], "unrecognized"),
    ],
)
def test_bad_options(cli, folder, options, cause):
    assert cause in cli.refusal("dist", folder, *options)
