# Each target works alone on a fresh machine: it first builds the virtual environment that it needs.
PYTHON ?= python3
GAME ?= connect4

.PHONY: train play test test-slow setup

train play:
	@$(PYTHON) scripts/tasks.py $@ --game $(GAME) $(ARGS)

test test-slow setup:
	@$(PYTHON) scripts/tasks.py $@ $(ARGS)
