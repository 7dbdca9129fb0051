PYTHON ?= python3
BIN := .venv/bin
export PATH := $(abspath $(BIN)):$(PATH)
# As pip would, but on all cores. Where Python may not write it itself, every command would start slower.
# Like pip, it passes over a dependency's file that does not compile.
BYTECODE := $(BIN)/python -m compileall -qq -j0 .venv/lib algorithms clients/cli clients/python proto server workers || true
SDK_OPTIONS := clients/python/secondpass_client/_step_options.py
NODE_PACKAGES := clients/node/node_modules/.package-lock.json
# Stubs refuse a runtime older than their generator, so this is the oldest with wheels for Python 3.13.
GRPC_TOOLS_VERSION := 1.66.2
GRPC_TOOLS := $(dir $(BIN))grpcio-tools-$(GRPC_TOOLS_VERSION)

.PHONY: demo test test-models kernels-forwards kernels-backwards lint compatible format stubs python-stubs baseline check-install check-versions profiles accuracy bench

# Python writes the bytecode of the few modules that the demo imports. pip would compile thousands.
demo: .venv/base
	PYTHONDONTWRITEBYTECODE= $(BIN)/secondpass demo

# Without npm, the tests of the Node client skip.
test: .venv/dev
	@$(MAKE) --no-print-directory --jobs 2 kernels-forwards lint kernels-backwards \
	  $(if $(shell command -v npm),$(NODE_PACKAGES))
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

# In an environment of its own, so that `test` shows that nothing else needs PyTorch. It downloads models.
test-models: .venv-models/installed
	.venv-models/bin/pytest tests/models

# Or else the tests' first servers would each compile the same kernels.
kernels-forwards kernels-backwards: kernels-%: .venv/dev
	@$(BIN)/python -c "from secondpass_algorithms.profiles import read_catalog; \
	  from secondpass_workers.worker import Worker; Worker(read_catalog()).warm_up('$*' == 'backwards')"

lint: .venv/dev $(GRPC_TOOLS) compatible
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint proto
	@$(BIN)/python tools/sdk_options.py | cmp -s - $(SDK_OPTIONS) || { echo "$(SDK_OPTIONS) is stale: run make stubs"; exit 1; }
	@fresh=$$(mktemp -d) && trap 'rm -rf $$fresh' EXIT && $(call protoc,$$fresh) && \
	  for stub in $$(cd $$fresh && find . -type f); do \
	    cmp -s $$fresh/$$stub $$stub || { echo "$$stub is stale: run make stubs"; exit 1; }; \
	  done

compatible: .venv/dev
	$(BIN)/buf breaking proto --against proto/baseline.binpb

format: .venv/dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

stubs: python-stubs $(NODE_PACKAGES)
	$(BIN)/python tools/sdk_reference.py >docs/sdk-reference.md
	cd clients/node && $(abspath $(BIN))/buf generate

python-stubs: .venv/dev $(GRPC_TOOLS)
	$(call protoc,.)
	$(BIN)/python tools/sdk_options.py >$(SDK_OPTIONS)

# Makes today's protocol the one that later changes must not break.
baseline: compatible
	$(BIN)/buf build proto --exclude-source-info --output proto/baseline.binpb

check-install:
	PYTHON=$(PYTHON) tools/check_install.sh

# It downloads packages, and uses each of python3.10 to python3.13 that is on the PATH.
check-versions: .venv/versions
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest tests/installs

profiles: .venv/base
	tools/build_profiles.sh

accuracy: .venv/bench
	$(BIN)/python -m benchmarks.accuracy

bench: .venv/bench
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.speed
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.scaling

messages = mkdir -p $(1)/$(2) && PYTHONPATH=$(GRPC_TOOLS) $(BIN)/python -m grpc_tools.protoc \
  -I$(2) --python_out=$(1)/$(2) --mypy_out=quiet:$(1)/$(2)
protoc = $(call messages,$(1),proto) --grpc_python_out=$(1)/proto --mypy_grpc_out=quiet:$(1)/proto \
  proto/secondpass/v1/*.proto && $(call messages,$(1),workers) workers/secondpass_workers/*.proto

$(NODE_PACKAGES): clients/node/package.json clients/node/package-lock.json
	cd clients/node && npm ci --no-audit --no-fund

# In a folder of its own, since it would hold the environment to protobuf 5, which its compiler does not use.
$(GRPC_TOOLS): | .venv/dev
	$(BIN)/pip install --quiet --no-deps --target $@ grpcio-tools==$(GRPC_TOOLS_VERSION)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/base: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable .
	@touch $@

.venv/dev .venv/bench .venv/versions: .venv/%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable '.[$*]'
	@$(BYTECODE)
	@touch $@ .venv/base

# PyTorch comes first and exactly, so that a CPU build which pip can find is not passed over for a newer one.
# So does Pipecat, whose narrow ranges would otherwise send pip back over its other choices.
.venv-models/installed: pyproject.toml
	$(PYTHON) -m venv .venv-models
	.venv-models/bin/pip install --quiet torch==2.13.0 'pipecat-ai>=1.15,<2'
	.venv-models/bin/pip install --quiet --editable '.[whisper,ctc,neural,pipecat]' hypothesis psutil pytest
	@touch $@
