# Each target makes its own environment in .venv; only Python 3.11+ and make are needed.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test test-kernels lint benchmark clean

demo: $(VENV)/.base
	$(BIN)/island-lss run

test: $(VENV)/.dev
	$(BIN)/python -c "from island_lss.search.warming import compile_all; compile_all()"
	$(BIN)/python -m pytest -n auto --maxprocesses 8 --dist worksteal $(TESTS)

# The kernels' own tests again, compiled so that every index is checked.
test-kernels: $(VENV)/.dev
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest tests/search/guided/test_planning.py \
		tests/search/guided/test_variation.py tests/search/guided/exact -k "not capacity and not pause"

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/.peers
	$(BIN)/python -m benchmarks $(SECTIONS)

clean:
	rm -rf $(VENV) build dist *.egg-info

# pip is the last thing that venv makes, so an attempt that failed is made again.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "island_lss needs Python 3.11 or newer, and '$(PYTHON)' is not one." >&2; \
		echo "Name another, as in: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) -e .
	touch $@

$(VENV)/.dev $(VENV)/.peers: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) -e ".[$*]"
	touch $@ $(VENV)/.base
