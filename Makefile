# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
ON_BOARD := controller/gctda_node host_tools/gctda/_board/device examples benchmarks/on_board

.PHONY: demo test lint bench tables clean

demo: .venv/run.stamp
	@$(BIN)/gctda demo

test: .venv/dev.stamp
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadgroup $(ARGS)

lint: .venv/dev.stamp .venv/stubs-rp2 .venv/stubs-esp32
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(call check-on,rp2) --exclude espnow $(ON_BOARD)
	$(call check-on,esp32) $(ON_BOARD)

check-on = MYPYPATH=.venv/stubs-$(1) $(BIN)/mypy --config-file controller/mypy.ini \
	--custom-typeshed-dir .venv/stubs-$(1) --cache-dir .mypy_cache/$(1)

bench: .venv/dev.stamp
	$(BIN)/python -m benchmarks $(ARGS)

tables: .venv/run.stamp
	for profile in tables/*.toml; do $(BIN)/gctda tables $$profile -o $${profile%.toml}.bin; done

clean:
	rm -rf .venv .mypy_cache .ruff_cache .pytest_cache

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "gctda needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml | $(BIN)/python
	$(PIP) --editable .
	@touch $@

.venv/dev.stamp: pyproject.toml | $(BIN)/python
	$(PIP) --editable ".[dev]"
	@touch $@ .venv/run.stamp

# A port's stubs replace the standard library's, so each has a folder of its own.
.venv/stubs-%: pyproject.toml | $(BIN)/python
	$(PIP) --upgrade "pip>=25.1"
	$(PIP) --upgrade --target $@ --group stubs-$*
	@touch $@
