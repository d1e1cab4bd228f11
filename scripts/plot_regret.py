"""The same as `python -m alphazero.bench.tools.plot_regret`."""

from alphazero.bench.tools.plot_regret import main

if __name__ == "__main__":
    main()
