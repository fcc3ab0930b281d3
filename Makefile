# Each target builds the environment that it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo pad test lint clean

demo: .venv/core
	$(BIN)/pend demo

pad: .venv/pad
	$(BIN)/pend pad

test: .venv/dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The kernels' caches go too.
clean:
	find pend firmware_sim tests benchmarks -name __pycache__ -prune -exec rm -r {} +
	rm -rf dist .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

EXTRAS_pad := [pad]
EXTRAS_dev := [dev,pad,postgres,scan]

.venv/core .venv/pad .venv/dev: .venv/%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.$(EXTRAS_$*)'
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("pend needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
