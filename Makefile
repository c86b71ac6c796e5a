PYTHON ?= python3
BIN := .venv/bin
# axe-core checks the app's accessibility. Without npm, its tests skip.
AXE := $(if $(shell command -v npm),.venv/installed-axe)

.PHONY: app demo test lint bench pictures reference

demo: .venv/installed
	$(BIN)/hyperspread plan example:college --timetable --disease covid --r0 2 --outside 0.0002 --t-max 98 \
	    --home component=flat --by close --by isolate:days=5 --by test:sensitivity=0.8,price=1 \
	    --by close:cases=auto,days=7 --spend 4% --seed 1 --out demo --force
	@echo "Open demo/report.html in a browser."

app: .venv/installed
	$(BIN)/hyperspread app

test: .venv/installed-test $(AXE)
	$(BIN)/pytest -n auto --maxprocesses 4

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

bench: .venv/installed-bench
	$(BIN)/python benchmarks/run.py $(ONLY)

pictures: .venv/installed-test
	$(BIN)/python tools/pictures.py $(ONLY)

reference: .venv/installed
	$(BIN)/python tools/reference.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-axe: .venv/installed
	npm install --prefix .venv/axe --no-save --no-package-lock --ignore-scripts --no-audit --no-fund \
	    --loglevel error axe-core@4.14
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
