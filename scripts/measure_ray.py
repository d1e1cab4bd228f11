"""The same as `python -m alphazero.bench.tools.measure_ray`."""

from alphazero.bench.tools.measure_ray import main

if __name__ == "__main__":
    main()
