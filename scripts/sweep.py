"""The same as `python -m alphazero.bench.tools.sweep`."""

from alphazero.bench.tools.sweep import main

if __name__ == "__main__":
    main()
