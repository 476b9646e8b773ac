import sys

from pyspam.cli import command

if __name__ == "__main__":
    sys.exit(command())
