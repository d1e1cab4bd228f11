"""The same as `alphazero play`."""

import sys

from alphazero.commands.cli import main

if __name__ == "__main__":
    main(["play", *sys.argv[1:]])
