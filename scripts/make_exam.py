"""The same as `python -m alphazero.bench.tools.make_exam`."""

from alphazero.bench.tools.make_exam import main

if __name__ == "__main__":
    main()
