"""The same as `alphazero train`."""

import sys

from alphazero.commands.cli import main

if __name__ == "__main__":
    main(["train", *sys.argv[1:]])
