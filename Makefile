# Each target sets up what it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
BUILD_INPUTS := pyproject.toml setup.py constraints.txt $(wildcard runtime/native/*/*.[ch])
BENCHMARKS := binary objects views step level2 text tables tables_parquet selection captures \
	memory day book gateway gateway_failover gateway_interrupts startup scaling leaks multicast
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo test lint docs bench clean

demo: .venv/installed
	$(BIN)/python examples/demo.py

test: .venv/installed-dev
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run -Werror $(wildcard runtime/native/*/*.[ch])
	$(BIN)/mypy
	$(BIN)/tapewire generate --check

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

bench: .venv/installed-dev
	$(INSTALL) databento-dbn numpy
	$(INSTALL) --no-deps dq-orderbook
	for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py || exit; done

clean:
	rm -rf .venv build site
	find runtime tools -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: $(BUILD_INPUTS) | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

# The tests are of the C engine too, so here a failed build is an error.
.venv/installed-dev: $(BUILD_INPUTS) | $(BIN)/python
	TAPEWIRE_REQUIRE_C=1 $(INSTALL) --editable ".[dev]"
	touch .venv/installed $@
