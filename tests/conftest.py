import signal
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, Phase, settings
from support import write_genomes

import pyspam
from pyspam.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell makes a background job ignore Ctrl-C, and the processes that the tests start would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@dataclass
class Outcome:
    status: int
    out: str
    err: str


class Cli:
    """The command line, run in this process."""

    def __init__(self, capsys):
        self._capsys = capsys

    def run(self, *arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *self._capsys.readouterr())

    def __call__(self, *arguments):
        """What a successful run prints."""
        outcome = self.run(*arguments)
        assert outcome.status == 0, outcome.err
        return outcome.out

    def refusal(self, *arguments):
        """The one message of a run that must be refused."""
        outcome = self.run(*arguments)
        assert (outcome.status, outcome.out) == (2, ""), outcome.err
        (message,) = [line for line in outcome.err.splitlines() if line.startswith("pyspam: error: ")]
        return message


@pytest.fixture
def cli(capsys):
    return Cli(capsys)


@pytest.fixture(scope="session")
def truth():
    return pyspam.simulate(genomes=5, length=20_000, distance=0.08, seed=1)


@pytest.fixture
def folder(truth):
    return write_genomes(truth.genomes)
