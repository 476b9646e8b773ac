import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import random_dna

import pyspam
from pyspam._runtime import memory

PEAK = """
import sys
from pyspam.cli import main
status = main(sys.argv[1:])
print(next(line for line in open("/proc/self/status") if "VmHWM" in line), file=sys.stderr)
sys.exit(status)
"""


def measured(*arguments):
    """The status, output, messages and peak megabytes of a command."""
    done = subprocess.run(
        [sys.executable, "-c", PEAK, *map(str, arguments)], capture_output=True, text=True, check=False
    )
    return done.returncode, done.stdout, done.stderr, int(done.stderr.split()[-2]) / 1024


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(
    ("genomes", "length", "options"),
    [(3, 5_000_000, []), (3, 3_000_000, ["-m", "anchor"]), (900, 300, ["--nearest", 3])],
)
def test_the_least_budget_is_named_kept_and_changes_nothing(genomes, length, options):
    pyspam.simulate(genomes=genomes, length=length).write("set")
    command = ["dist", "set", "-t", 2, *options]
    # On a busy machine the threads' peaks may miss each other.
    _, expected, _, unbounded = max((measured(*command) for _ in range(3)), key=lambda run: run[3])
    status, out, message, _ = measured(*command, "--max-memory", "1M")
    assert (status, out) == (2, "")
    least = int(re.search(r"needs at least (\d+)M", message)[1])
    status, out, _, peak = measured(*command, "--max-memory", f"{least}M")
    assert (status, out == expected) == (0, True)
    assert peak <= least < unbounded


def machine(files):
    for name, text in {"proc/meminfo": "MemTotal: 9000 kB\nMemAvailable: 8000 kB\n", **files}.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    return memory.available(".")


def test_the_default_follows_the_machine():
    assert machine({}) == 8000 * 1024


def test_the_default_follows_an_enclosing_cgroup():
    files = {"proc/self/cgroup": "0::/job/step\n"}
    for folder, limit in (("job", "5000"), ("job/step", "max")):
        values = {"max": limit, "current": "3000", "stat": "anon 2000\ninactive_file 700\nactive_file 300\n"}
        files |= {f"sys/fs/cgroup/{folder}/memory.{name}": text for name, text in values.items()}
    assert machine(files) == 3000


def test_the_default_stays_below_where_a_cgroup_is_throttled():
    values = {"max": "9000", "high": "4000", "current": "3000", "stat": "inactive_file 200\n"}
    files = {f"sys/fs/cgroup/job/memory.{name}": text for name, text in values.items()}
    assert machine({"proc/self/cgroup": "0::/job/step\n", **files}) == 1200


def test_the_default_follows_a_cgroup_of_version_1():
    values = {"limit_in_bytes": "5000", "usage_in_bytes": "3000", "stat": "total_inactive_file 500\n"}
    files = {f"sys/fs/cgroup/memory/slurm/memory.{name}": text for name, text in values.items()}
    assert machine({"proc/self/cgroup": "5:cpu:/\n4:memory:/slurm\n", **files}) == 2500


@pytest.mark.parametrize(("text", "size"), [("2G", 2**31), ("1.5 GiB", 3 * 2**29), ("500mb", 500 << 20), (4096, 4096)])
def test_sizes(text, size):
    assert memory.parse_size(text) == size


@pytest.mark.parametrize("size", ["lots", "-1", "2,5G", "0"])
def test_bad_sizes(cli, folder, size):
    assert "max-memory is" in cli.refusal("dist", folder, f"--max-memory={size}")


def test_the_weight_rises_for_a_large_genome_unless_it_is_given():
    large = pyspam.simulate(genomes=2, length=4**12 + 1, distance=0).genomes["genome1"]
    genomes = {"large": large, "small": large[0][:100_000] + random_dna(100)}
    with pytest.warns(pyspam.PyspamWarning, match="raised the weight from 12 to 13, since 'large' has 16,777,217"):
        result = pyspam.compare(genomes, scaled=64)
    assert [result.settings["pattern"].count(symbol) for symbol in "10"] == [13, 100]
    assert pyspam.compare(genomes, scaled=64, weight=12).settings["pattern"].count("1") == 12
