"""The same as `python -m alphazero.bench.tools.perfect_defender`."""

from alphazero.bench.tools.perfect_defender import main

if __name__ == "__main__":
    main()
