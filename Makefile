PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
LOWEST := .venv/lowest
WORKERS ?= auto
IN_PARALLEL := --numprocesses $(WORKERS) --dist loadfile --no-loadscope-reorder

.PHONY: run test test-slow test-lowest test-wheel test-git test-conda test-reruns test-kills test-slurm benchmarks lint docs

run: .venv/has-stormtail
	$(BIN)/snakemake --cores $(CORES)
	@echo "The report is $(CURDIR)/results/demo/report.html"

test: .venv/has-test
	$(BIN)/pytest $(IN_PARALLEL) -m "not slow"

test-slow: .venv/has-test
	$(BIN)/pytest $(IN_PARALLEL) -m slow

# The tests in an environment of their own, with each declared dependency at its lowest version that can be installed.
test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/pytest $(IN_PARALLEL) -m "not slow"

# Each installs into a new environment outside the checkout. test-git takes the last commit, and test-conda needs micromamba.
test-wheel test-git test-conda: test-%: .venv/has-test
	$(BIN)/pytest tests/workflow/check_installed.py -k from_$*

# Runs the workflow twice for every setting.
test-reruns: .venv/has-test
	$(BIN)/pytest --numprocesses $(WORKERS) tests/workflow/check_every_setting.py

# Kills a run at ten moments, and resumes it each time.
test-kills: .venv/has-test
	$(BIN)/pytest tests/workflow/check_kills.py

# Needs root, and Debian's Slurm packages: see docs/reference/clusters.md.
test-slurm: .venv/has-test .venv/has-slurm
	tests/workflow/with_slurm $(BIN)/pytest tests/workflow/check_slurm.py

benchmarks: .venv/has-benchmarks
	$(BIN)/snakemake benchmarks --cores $(CORES) --keep-going

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint
	$(BIN)/lint-imports

# config/config.yaml and docs/reference/settings.md are written from the schema.
docs: .venv/has-stormtail
	$(BIN)/python -m stormtail.settings.reference

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@

.venv/has-stormtail: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/has-uv: | $(BIN)/python
	$(BIN)/python -m pip install --quiet "uv>=0.8"
	@touch $@

$(LOWEST)/installed: pyproject.toml | .venv/has-uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --python $(LOWEST) --resolution lowest-direct --editable ".[test]"
	@touch $@
