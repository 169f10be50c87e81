# Each target first makes the virtual environment, if it is missing or out of date.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif

.PHONY: run quick test lint docs figures benchmarks

run: .venv/.app
	$(BIN)/ingp-explorer $(ARGS)

quick: .venv/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile \
		-m "not (browser or install or manual or shared_data or slow)" $(ARGS)

test: .venv/.dev node_modules/.package-lock.json
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/.dev node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	npx biome lint --error-on-warnings
	npx tsc

docs: .venv/.docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build $(ARGS)

figures: .venv/.dev
	$(BIN)/python -m docs.figures $(ARGS)

benchmarks: .venv/.dev
	$(BIN)/pip install --quiet --editable '.[bench]'
	$(BIN)/python -m benchmarks $(ARGS)

node_modules/.package-lock.json: package-lock.json
	npm ci --no-audit --no-fund

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/.app: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.docs: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --editable '.[docs]'
	touch $@ .venv/.app

.venv/.dev: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/.app .venv/.docs
