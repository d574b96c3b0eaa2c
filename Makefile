PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test test-quick lint bench wheel pins

demo: $(VENV)/.run
	$(BIN)/runout demo $(ARGS)

test: $(VENV)/.dev
	sh scripts/test-packages.sh
	$(BIN)/pytest -n 3 --dist worksteal $(ARGS)

# The tests that start no server, and play no long history.
QUICK := tests/config tests/analysis/plans tests/analysis/life/test_fitting.py tests/simulators \
  tests/drivers/modbus tests/drivers/files/test_reader_cells.py tests/drivers/files/test_reader_times.py \
  tests/daq/monitors/pump tests/daq/monitors/fatigue/test_monitor.py tests/daq/monitors/test_rules.py \
  tests/daq/verdicts tests/daq/hub tests/daq/storage tests/daq/control/test_interlocks.py \
  tests/releases/test_released_data.py

test-quick: $(VENV)/.dev
	$(BIN)/pytest -q -n 2 --dist worksteal $(QUICK) $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.dev
	sh scripts/test-packages.sh
	$(BIN)/pip install --quiet --constraint requirements.txt --editable '.[bench]'
	for each in polling load store kills control model_lab detection judging logs bounds fitting strain_life verdicts findings alerts pages hub; do PYTHONPATH=. $(BIN)/python benchmarks/$$each.py || exit 1; done

wheel: $(VENV)/.dev
	$(BIN)/python -m build --wheel

# Moves every pin to the newest version that pyproject.toml allows.
pins:
	tmp=$$(mktemp -d) && $(PYTHON) -m venv $$tmp && $$tmp/bin/pip install --quiet '.[dev]' \
	  && $$tmp/bin/pip freeze --exclude runout > requirements.txt && rm -r $$tmp

$(BIN)/pip:
	sh scripts/make-venv.sh $(PYTHON) $(VENV)

$(VENV)/.run: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint requirements.txt --editable .
	touch $@

$(VENV)/.dev: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint requirements.txt --editable '.[dev]'
	touch $(VENV)/.run $@
