# Each target but `firmware` and `flash` first sets up .venv. To choose the interpreter: make demo PYTHON=python3.12
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST_FLAGS ?= -n auto
BENCHMARKS ?= $(filter-out _%,$(basename $(notdir $(wildcard tests/benchmarks/*.py))))
PARTS := configs controller firmware_bridge hil_sim $(filter-out %__pycache__,$(wildcard drawbar/*))
LINKED := build/linked
COMPILED := $(CURDIR)/build/compiled
SOURCES := $(shell find $(PARTS) -type f -not -path '*/__pycache__/*')
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo compiled test lint docs benchmarks firmware flash

demo: $(VENV)/.has-drawbar
	$(BIN)/drawbar run tram

# Most tests run against a compiled copy, which is quicker. The rest run against the source.
test: compiled
	@$(BIN)/python -c 'from drawbar.hil_sim.kernel.advance import object_code; object_code()'
	@status=0; \
	PYTHONPATH="$(COMPILED)" $(BIN)/pytest -o 'pythonpath=build/compiled .' $(PYTEST_FLAGS) || status=1; \
	$(BIN)/pytest --after-compiled $(PYTEST_FLAGS) || status=1; \
	exit $$status

compiled: build/compiled/.built

build/compiled/.built: $(SOURCES) setup.py $(VENV)/.has-dev
	rm -rf build/compiled build/lib*
	$(INSTALL) --no-deps --no-build-isolation --target build/compiled .
	touch $@

# mypy and import-linter need the packages as they are installed, so they read a tree of links.
lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf $(LINKED) && mkdir -p $(LINKED)/drawbar
	ln -s $(foreach part,$(PARTS),"$(CURDIR)/$(part)") $(LINKED)/drawbar
	cd $(LINKED) && "$(abspath $(BIN))/mypy" --cache-dir ../../.mypy_cache --config-file ../../pyproject.toml
	cd $(LINKED) && "$(abspath $(BIN))/lint-imports" --no-cache --no-logo ../../pyproject.toml

# Rewrites the manual's generated tables, and the firmware's register header, from the code.
docs: $(VENV)/.has-dev
	$(BIN)/python -m tests.support.scenario_reference
	$(BIN)/python -m tests.support.circuit_tables
	$(BIN)/python -m tests.support.control_tables
	$(BIN)/python -m tests.support.register_tables
	$(BIN)/python -m drawbar.firmware_bridge.firmware.header

# These need avr-gcc and avr-libc, and `flash` needs avrdude. See docs/firmware.md.
firmware:
	$(MAKE) -C firmware_bridge/firmware image BUILD="$(CURDIR)/build/firmware"

flash:
	$(MAKE) -C firmware_bridge/firmware flash BUILD="$(CURDIR)/build/firmware"

# One of them: make benchmarks BENCHMARKS=start_up
benchmarks: compiled $(VENV)/.has-benchmark
	@status=0; for name in $(BENCHMARKS); do \
	    echo "== $$name"; PYTHONPATH="$(COMPILED):$(CURDIR)" $(BIN)/python -P -m tests.benchmarks.$$name || status=1; \
	done; exit $$status

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit("Drawbar needs Python 3.11 or later" * (sys.version_info < (3, 11)) or 0)'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-drawbar: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

$(VENV)/.has-dev $(VENV)/.has-benchmark: $(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable '.[$*]'
	touch $@ $(VENV)/.has-drawbar
