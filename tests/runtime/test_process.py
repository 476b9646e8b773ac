"""Signals, the standard streams and what a command loads."""

import logging
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import pytest
from support import COMMAND, fasta

import pyspam

WRITING = """
import os, sys
from pyspam._runtime.output import binary_output
if sys.argv[1] == "named":
    vars(os).pop("O_TMPFILE", None)
with binary_output("out") as file:
    file.write(b"new")
    print(flush=True)
    sys.stdin.read()
"""


def writing(kind, **options):
    Path("out").write_text("old")
    command = [sys.executable, "-c", WRITING, kind]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **options)
    assert process.stdout.readline()
    return process


def shell(script):
    script = script.replace("pyspam", shlex.join(COMMAND))
    return subprocess.run(["bash", "-c", script], capture_output=True, text=True, timeout=120, check=False)


@pytest.mark.parametrize("kind", ["named", "unnamed"])
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_the_earlier_file_and_no_other(kind, number):
    with writing(kind, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as process:
        process.send_signal(number)
        assert process.wait(30) == -number
    assert (os.listdir(), Path("out").read_text()) == (["out"], "old")


def test_an_ignored_hangup_stays_ignored():
    with writing("named", preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)) as process:
        process.send_signal(signal.SIGHUP)
    assert (process.returncode, os.listdir(), Path("out").read_text()) == (0, ["out"], "new")


def test_a_terminated_simulation_leaves_no_folder():
    with subprocess.Popen([*COMMAND, "simulate", "--length", "5000000", "--genomes", "500", "-o", "out"]) as process:
        while not list(Path().glob(".out*/*")):
            assert process.poll() is None
            time.sleep(0.02)
        process.terminate()
    assert (process.returncode, os.listdir()) == (-signal.SIGTERM, [])


def test_an_output_is_whole_where_links_cannot_be_made(cli, folder):
    with mock.patch("os.link", side_effect=PermissionError):
        cli("dist", folder, "-o", "out")
    assert (Path("out").read_text(), sorted(os.listdir())) == (cli("dist", folder), ["genomes", "out"])


def test_ctrl_c_stops_a_shell_loop():
    loop = ["bash", "-c", f"for i in 1 2; do {shlex.join(COMMAND)} dist -; echo went on; done"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(loop, start_new_session=True, **pipes) as process:
        assert b"one sample a record" in process.stderr.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert process.stdout.readline() == b""
    assert process.returncode == -signal.SIGINT


def test_a_program_that_calls_main_lives_on_with_its_handlers(cli, folder):
    before = list(map(signal.getsignal, signal.valid_signals()))
    with mock.patch("os.fsync", side_effect=KeyboardInterrupt):
        assert cli.run("dist", folder, "-o", "out").status == 130
    assert (list(map(signal.getsignal, signal.valid_signals())), os.listdir()) == (before, ["genomes"])


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full", "2>&- <&-"])
def test_messages_that_cannot_be_shown_stay_out_of_the_result(cli, truth, redirection):
    Path("all.fa").write_text(fasta({f"a_long_name_{name}": text for name, (text,) in truth.genomes.items()}))
    expected = cli.run("dist", "all.fa", "--strict-names")
    assert "warning" in expected.err
    done = shell(f"pyspam dist all.fa --strict-names {redirection}")
    assert (done.returncode, done.stdout) == (0, expected.out)
    done = shell(f"pyspam dist absent.fa {redirection}")
    assert (done.returncode, done.stdout) == (2, "")


@pytest.mark.parametrize("path", ["/dev/stdout", "/dev/fd/1", "/dev/fd/5", "link"])
def test_a_descriptor_is_written_where_the_shell_stands(cli, folder, path):
    Path("link").symlink_to("/dev/stdout")
    shell(f"{{ echo before; pyspam dist genomes -o {path} 5>&1; echo after; }} > out")
    assert Path("out").read_text() == f"before\n{cli('dist', folder)}after\n"


@pytest.mark.parametrize(
    "command", ["dist genomes", "sketch genomes -o -", "dist genomes -o /dev/stdout", "tree genomes", "demo"]
)
def test_a_closed_stdout_is_refused(folder, command):
    done = shell(f"pyspam {command} >&-")
    assert (done.returncode, done.stderr.count("\n"), "is closed" in done.stderr) == (2, 1, True), done.stderr


def test_a_closed_stdout_does_not_matter_to_a_file(cli, folder):
    assert shell("pyspam dist genomes -o out >&-").returncode == 0
    assert Path("out").read_text() == cli("dist", folder)


def test_notes_reach_the_logger_after_a_command_too(cli, truth, caplog):
    Path("all.fa").write_text(fasta({name: text for name, (text,) in truth.genomes.items()}))
    cli("dist", "all.fa")
    with caplog.at_level(logging.INFO, logger="pyspam"):
        pyspam.compare("all.fa")
    assert "one sample a record" in caplog.text


def test_a_command_loads_no_other(folder):
    script = "import sys; from pyspam.cli import main; main(['dist', 'genomes']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "pyspam.cli._dist" in loaded
    assert not {"logging", "shutil", "pyspam.cli._place", "pyspam.cli._simulate"} & set(loaded)
