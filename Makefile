PYTHON ?= python3
BIN := .venv/bin
# One thread each, because the test processes already fill the cores.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

PIP := $(BIN)/python -m pip
# uv is many times quicker, but reads none of pip's settings. It gets pip's index, and pip takes over if it fails.
INDEX = $(or $(PIP_INDEX_URL),$(shell $(PIP) config get global.index-url 2>/dev/null))
UV = $(BIN)/uv pip install --quiet --python $(BIN)/python --system-certs $(addprefix --default-index ,$(INDEX))
install = @echo "Installing $(1)"; $(UV) $(2) --constraint constraints.txt --editable "$(1)" \
	|| $(PIP) install --quiet --constraint constraints.txt --editable "$(1)"
# The demo's libraries are compiled as they are first used, and must be kept so.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: setup demo test trials lint docs

setup: .venv/.installed

.venv/.made:
	$(PYTHON) -m venv .venv
	-$(PIP) install --quiet --constraint constraints.txt uv
	touch $@

.venv/.runs: pyproject.toml constraints.txt | .venv/.made
	$(call install,.)
	touch $@

.venv/.installed: pyproject.toml constraints.txt | .venv/.made
	$(call install,.[dev],--compile-bytecode)
	$(BIN)/python -m compileall -q app models orchestration transforms warehouse
	touch $@ .venv/.runs

demo: .venv/.runs
	$(BIN)/mainspan demo --backtest $(DEMO_OPTIONS)

test: setup
	$(PYTEST) -m "not slow"

# The earliest stable DuckDB, such as users' other tools carry.
.venv/duckdb-1: .venv/.installed
	$(PIP) install --quiet --upgrade --no-deps --only-binary :all: --target $@ "duckdb==1.0.0" \
		|| echo "DuckDB 1.0 could not be installed; its test is skipped."

trials: setup .venv/duckdb-1
	$(PYTEST) -m slow

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: setup
	$(BIN)/python -m app.reference docs
