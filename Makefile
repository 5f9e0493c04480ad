# The interpreter from which .venv is first made.
PYTHON ?= python3
BIN := .venv/bin

# .venv brings its own ROS 2, which must not mix with one that this shell has sourced.
ifdef AMENT_PREFIX_PATH
unexport AMENT_PREFIX_PATH CMAKE_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH RMW_IMPLEMENTATION
endif

.PHONY: help setup runtime demo test test-sionna lint bench docs python

help:
	@echo "make demo    set up and run the highway scenario"
	@echo "make test    set up and run the tests"
	@echo "make test-sionna  add Sionna RT to .venv, and run the tests that trace rays"
	@echo "make lint    set up and run ruff, mypy and the check of imports"
	@echo "make bench   set up and run the benchmarks, about seven minutes"
	@echo "make docs    write docs/reference.md anew"
	@echo "make setup   create or refresh .venv, with development tools and all extras but sionna"

python:
	@command -v $(PYTHON) >/dev/null || \
		{ echo "Cannot build isac_ros: $(PYTHON) was not found. Install Python 3.10 to 3.13." >&2; exit 1; }

runtime: python
	@$(PYTHON) -m build_support.environment

setup: python
	@$(PYTHON) -m build_support.environment carla dask dev live sdr

demo: runtime
	@mkdir -p runs
	out="$$(mktemp -d "runs/highway-$$(date +%Y%m%d-%H%M%S)-XXX")" && \
		$(BIN)/isac run highway --out "$$out" && $(BIN)/isac report "$$out"

test: setup
	ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST $(BIN)/python -m pytest test -n 2 --dist loadfile

test-sionna: python
	@$(PYTHON) -m build_support.environment carla dask dev live sdr sionna
	$(BIN)/python -c "import sionna.rt"
	ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST $(BIN)/python -m pytest test/tracing

lint: setup
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/lint-imports --no-cache

bench: setup
	@$(BIN)/python benchmarks/run.py

docs: setup
	$(BIN)/python docs/make_reference.py
