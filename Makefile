PYTHON ?= python3
BIN := .venv/bin
# Older versions of pip read the first variable for builds, and newer ones the second.
CONSTRAINED := PIP_CONSTRAINT=build-constraints.txt PIP_BUILD_CONSTRAINT=build-constraints.txt

.PHONY: install install-umfpack demo test test-packaging test-compose lint bench chaos

install: .venv/.installed

demo: install
	$(BIN)/venation demo

# More processes than two cores can feed, since the tests of faults mostly wait.
test: .venv/.with-test
	$(BIN)/python -c "import venation.solving"  # Compile the kernels once, not in each process.
	$(BIN)/pytest --numprocesses 4 --dist loadfile

test-packaging: .venv/.with-test
	$(BIN)/pytest -m packaging tests/packaging

test-compose: .venv/.with-test
	$(BIN)/pytest -m compose tests/containers

lint: .venv/.with-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

bench: .venv/.with-test
	$(BIN)/python -m benchmarks

chaos: .venv/.with-test
	$(BIN)/python -m benchmarks chaos

# Needs a C++ compiler, SWIG and SuiteSparse: see docs/install.md.
install-umfpack: install
	$(CONSTRAINED) $(BIN)/python -m pip install --quiet scikit-umfpack

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Venation needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.installed: pyproject.toml | $(BIN)/python
	@echo "Installing Venation into .venv; this takes a minute or two."
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/.with-%: .venv/.installed
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@
