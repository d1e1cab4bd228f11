"""The same as `python -m alphazero.bench.tools.kill_test`."""

from alphazero.bench.tools.kill_test import main

if __name__ == "__main__":
    main()
