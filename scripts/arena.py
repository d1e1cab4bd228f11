"""The same as `alphazero arena`."""

import sys

from alphazero.commands.cli import main

if __name__ == "__main__":
    main(["arena", *sys.argv[1:]])
