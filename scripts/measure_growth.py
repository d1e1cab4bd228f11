"""The same as `python -m alphazero.bench.tools.measure_growth`."""

from alphazero.bench.tools.measure_growth import main

if __name__ == "__main__":
    main()
