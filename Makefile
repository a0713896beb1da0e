PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint docs floors benchmark schema

run: .venv/installed
	$(BIN)/snakemake --cores 8

test: .venv/installed-dev
	$(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Any warning is an error, such as a broken link or anchor. Open site/index.html.
docs: .venv/installed-dev
	rm -rf site
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs . site

floors:
	PYTHON=$(PYTHON) bash .ci/check-floors

benchmark: .venv/installed
	$(BIN)/python -m benchmarks
	$(BIN)/python -m benchmarks.ancient
	$(BIN)/python -m benchmarks.windows
	$(BIN)/python -m benchmarks.workflow
	$(BIN)/python -m benchmarks.limits

schema: .venv/installed
	$(BIN)/python -c "import json; from sitepat.pipeline.planning import WholeConfig; print(json.dumps(WholeConfig.model_json_schema(), indent=1))" > workflow/schemas/config.schema.json

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.exit(0 if sys.version_info >= (3, 11) else 'sitepat needs Python 3.11 or later: try make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ .venv/installed
