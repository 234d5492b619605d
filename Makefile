# Needs only python3 (3.11 to 3.13). `make STUDY=my.yaml CORES=4` runs your own study,
# and `make ARGS=-p` hands further arguments to Snakemake.
PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
READY := .venv/.ready
SNAKEMAKE := $(BIN)/python -m snakemake --cores $(CORES) $(ARGS)
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: all paper setup test test-slow lint bench bench-catalogue bench-costs bench-forecasts bench-fresh bench-held bench-m3 bench-optima bench-targets schemas pictures docs

all: $(READY)
	@ROBUSTOCK_STUDY="$$STUDY" $(SNAKEMAKE)

paper: $(READY)
	$(BIN)/python -m robustock compare config/paper/paper.yaml --cores $(CORES) $(ARGS)

setup: $(READY)

$(READY): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("robustock needs Python 3.11 or later" if sys.version_info < (3, 11) else 0)'
	@$(PYTHON) -c 'import shutil, sys; sys.exit("Python 3.14 and later need a C compiler; install one, or use make PYTHON=python3.13" if sys.version_info >= (3, 14) and not shutil.which("cc") else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q src
	touch $@

test: $(READY)
	$(PYTEST) -m "not slow"

test-slow: $(READY)
	$(PYTEST) -m slow

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m mypy

bench: $(READY)
	$(BIN)/python -m pip install --quiet --requirement envs/benchmarks.txt
	$(BIN)/python benchmarks/speed.py

bench-catalogue: $(READY)
	$(BIN)/python -m pip install --quiet --requirement envs/benchmarks.txt
	$(BIN)/python benchmarks/catalogue.py $(ARGS)

bench-costs: $(READY)
	$(BIN)/python benchmarks/guarded.py
	$(BIN)/python benchmarks/ceilings.py
	$(BIN)/python benchmarks/windows.py

bench-forecasts:
	$(PYTHON) -m venv .venv/forecasts
	.venv/forecasts/bin/python -m pip install --quiet --requirement envs/forecasts.txt --editable .
	.venv/forecasts/bin/python benchmarks/forecasts.py $(ARGS)

bench-fresh: $(READY)
	$(BIN)/python benchmarks/fresh.py $(ARGS)

bench-held: $(READY)
	$(BIN)/python -m pip install --quiet --requirement envs/benchmarks.txt
	$(BIN)/python benchmarks/held.py $(ARGS)

bench-m3: $(READY)
	$(BIN)/python -m pip install --quiet --requirement envs/benchmarks.txt
	$(BIN)/python benchmarks/m3.py

bench-optima: $(READY)
	$(BIN)/python benchmarks/optima.py
	$(BIN)/python benchmarks/plan_gaps.py

bench-targets: $(READY)
	$(BIN)/python -m pip install --quiet --requirement envs/benchmarks.txt
	$(BIN)/python benchmarks/targets.py $(ARGS)

pictures: $(READY)
	$(BIN)/python scripts/pictures.py $(ARGS)

schemas: $(READY)
	$(BIN)/python -m robustock.study.planning.json_schemas config/schemas
	$(BIN)/python scripts/reference.py docs/reference

docs: .venv/docs/.ready
	rm -rf site
	.venv/docs/bin/python -m sphinx --quiet --fail-on-warning --conf-dir docs . site
	@echo "Open site/index.html"

.venv/docs/.ready: envs/docs.txt
	$(PYTHON) -m venv .venv/docs
	.venv/docs/bin/python -m pip install --quiet --requirement envs/docs.txt
	touch $@
