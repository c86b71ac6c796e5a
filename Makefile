PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench pictures

demo: .venv/installed
	$(BIN)/hyperspread plan example:college --timetable --r0 1.5 --latent 2,1 --infectious 5,2.5 \
	    --outside 0.0002 --t-max 98 --by close --by rotate --cost-hours --max-cases 100 \
	    --seed 1 --out demo --force
	@echo "Open demo/report.html in a browser."

test: .venv/installed-test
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

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
