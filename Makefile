# Each target works alone on a fresh machine: it first builds the virtual environment that it needs.
PYTHON ?= python3
GAME ?= connect4
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable
# Byte-compiles on every core, where pip would use one. Some packages hold files that cannot compile.
COMPILE := $(BIN)/python -m compileall -qq -j 0 .venv/lib || true

.PHONY: train play test

train: .venv/core.stamp
	$(BIN)/python scripts/train.py --game $(GAME) $(ARGS)

play: .venv/core.stamp
	$(BIN)/python scripts/play.py --game $(GAME) $(ARGS)

test: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/core.stamp: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	$(COMPILE)
	touch $@

.venv/dev.stamp: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[dev]"
	$(COMPILE)
	touch $@
