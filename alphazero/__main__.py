"""`python -m alphazero` is the same as `alphazero`."""

from alphazero.commands.cli import main

if __name__ == "__main__":
    main()
