# Every target makes its own virtual environment. PYTHON, VENV and EXTRA_GROUPS choose another.
PYTHON ?= python3
VENV ?= .venv
EXTRA_GROUPS ?=
JOBS ?= auto
ARGS ?=

BIN := $(VENV)/bin
RAPIDS := .venv-rapids
LOWEST := .venv-lowest
AARCH64 := .venv-aarch64
PYTEST := NX_CSAW_CACHE=$(abspath $(VENV))/kernels $(BIN)/pytest -n $(JOBS) --dist loadfile

.PHONY: demo test quick lint docs bench lowest aarch64 rapids gpu gpu-report

demo: $(VENV)/.library
	@$(BIN)/python examples/demo.py

test: $(VENV)/.tools
	$(PYTEST) $(ARGS)

quick: $(VENV)/.tools
	$(PYTEST) -m "not slow" $(ARGS)

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

docs: $(VENV)/.tools
	rm -rf docs/api build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/docs
	@echo "The manual is in build/docs/index.html"

bench: $(VENV)/.tools
	$(BIN)/pip install --quiet --group=gnn
	$(BIN)/python -m benchmarks $(ARGS)

# A quick subset of the tests, at the lowest releases that pyproject.toml allows.
# Its list leaves out the tests that need CuPy, or the wording or arguments of a recent SciPy.
lowest: $(LOWEST)/.ready
	PYTHONDONTWRITEBYTECODE= NX_CSAW_CACHE=$(abspath $(LOWEST))/kernels $(LOWEST)/bin/pytest \
		-n $(JOBS) --dist loadfile -m "not slow" $(or $(ARGS),@tests/platforms/lowest_tests.txt)

# The golden samples on Linux aarch64, under qemu-user. ARGS holds words of the samples' names.
aarch64: $(AARCH64)/.ready
	PYTHONDONTWRITEBYTECODE= NX_CSAW_CACHE=$(abspath $(AARCH64))/kernels \
		PYTHONPATH=.:backend:kernels $(AARCH64)/python -m tests.platforms.golden_aarch64 \
		--host-python $(BIN)/python $(ARGS)

# Our calls against the real CuPy, cuDF and cuGraph: about 5 GB, and no GPU needed.
rapids: $(RAPIDS)/.ready
	$(RAPIDS)/bin/pip check
	$(RAPIDS)/bin/python -c "import cudf, cugraph, cupy, nx_cugraph"
	$(RAPIDS)/bin/pytest tests/rapids -m "not gpu" $(ARGS)

# The parity and round-trip tests, on a physical GPU.
gpu: $(RAPIDS)/.ready
	$(RAPIDS)/bin/pytest -m gpu $(ARGS)

# The doctor, those tests and the benchmark beside cuGraph, in one report to send us.
gpu-report: $(RAPIDS)/.ready
	$(RAPIDS)/bin/python -m benchmarks.gpu_report $(ARGS)

%/bin/pip:
	$(PYTHON) -m venv $*
	$@ install --quiet "pip>=25.1"

$(VENV)/.library: pyproject.toml | $(VENV)/bin/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.tools: pyproject.toml | $(VENV)/bin/pip
	$(BIN)/pip install --quiet --editable ".[dask,plot,embed,excel]" \
		$(addprefix --group=,test lint docs $(EXTRA_GROUPS))
	touch $@

$(LOWEST)/.ready: pyproject.toml | $(LOWEST)/bin/pip
	pins=$$($(LOWEST)/bin/python tests/platforms/lowest_pins.py) && $(LOWEST)/bin/pip install \
		--quiet --no-compile --editable . $$pins hypothesis openpyxl polars pytest pytest-xdist
	touch $@

$(AARCH64)/.ready: tests/platforms/install_aarch64.sh $(VENV)/.library
	$< $(AARCH64) $(BIN)/python
	touch $@

$(RAPIDS)/.ready: pyproject.toml | $(RAPIDS)/bin/pip
	$(RAPIDS)/bin/pip install --quiet --editable ".[cuda12,cugraph]" hypothesis polars pytest
	touch $@
