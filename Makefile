# Each target does its own set-up, in .venv. A new machine needs only Python 3.11 or 3.12 and make.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := --quiet --python $(BIN)/python --constraint constraints.txt
WEED := .venv/seaweedfs/bin/weed

# Without stored bytecode, each of the many processes would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint constraints

demo: .venv/installed
	$(BIN)/oceanwind demo

test: .venv/installed-dev $(if $(shell command -v micromamba),$(WEED))
	$(BIN)/pytest --numprocesses 3 --dist loadgroup --no-loadscope-reorder $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

constraints: $(BIN)/uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/uv
	$(BIN)/uv pip install $(INSTALL) --editable .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/uv
	$(BIN)/uv pip install $(INSTALL) --editable '.[dev]'
	touch $@

# An S3 server for some tests. If this is skipped or fails, they look for `weed` on the PATH.
# Versions 4.12 to 4.20 can reconnect to their own master as they start, and then spin on two cores.
$(WEED): | $(BIN)/uv
	-micromamba create --yes --quiet --prefix "$(CURDIR)/.venv/seaweedfs" \
		--override-channels --channel conda-forge seaweedfs=4.09
