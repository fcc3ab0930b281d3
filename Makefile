# Each target builds the environment that it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo pad kiosk test lint deb boot-test clean

demo: .venv/core
	$(BIN)/pend demo

pad: .venv/pad
	$(BIN)/pend pad

kiosk: .venv/pad
	$(BIN)/pend web --demo --pages examples/kiosk --allow screen-signatures

test: .venv/dev
	$(BIN)/pend compile
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The Debian package, in this folder. DEB_OPTIONS can be, for example, --architecture arm64 or --extra scan.
deb: | $(BIN)/pip
	$(BIN)/python packaging/build_deb.py $(DEB_OPTIONS)

# As root, with debootstrap and QEMU installed. docs/deployment.md says what it does.
boot-test: .venv/core
	$(BIN)/python -m tests.boot $(BOOT_OPTIONS)

clean:
	find pend firmware_sim tests benchmarks -name __pycache__ -prune -exec rm -r {} +
	rm -rf dist pend_*.deb .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

EXTRAS_pad := [pad]
EXTRAS_dev := [dev,pad,pdf,postgres,scan]

.venv/core .venv/pad .venv/dev: .venv/%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.$(EXTRAS_$*)'
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("pend needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
