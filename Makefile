PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
LOCK := uv pip compile --quiet --universal --python-version 3.11 --generate-hashes --no-header --no-annotate

.PHONY: install demo test lint bench docs lock

install: $(VENV)/run.installed

demo: $(VENV)/run.installed
	@exec $(BIN)/fluewatch demo

test: $(VENV)/dev.installed
	$(BIN)/pytest --numprocesses 4 --dist worksteal

lint: $(VENV)/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/dev.installed
	$(BIN)/python -m benchmarks

docs: $(VENV)/dev.installed
	for page in docs/generate/*.py; do $(BIN)/python $$page || exit; done
	$(BIN)/python -m deploy.grafana.generator

# Needs uv. Pins that still fit pyproject.toml are kept.
lock:
	$(LOCK) pyproject.toml --group build -o requirements/run.txt
	$(LOCK) pyproject.toml --group build --group dev -c requirements/run.txt -o requirements/dev.txt
	$(LOCK) deploy/requirements-collector.in -c requirements/run.txt -o deploy/requirements-collector.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Fluewatch needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/%.installed: requirements/%.txt pyproject.toml | $(BIN)/python
	@echo "Installing $< into $(VENV) ..."
	@$(PIP) --require-hashes -r $<
	@$(PIP) --no-deps --no-build-isolation -e .
	@$(BIN)/python -m compileall -q analytics app core daq simulators
	@touch $@
