# Every target sets up .venv first. Choose the interpreter with `make PYTHON=python3.12 repro`.
PYTHON ?= python3
VENV := .venv
RUN := PATH="$(CURDIR)/$(VENV)/bin:$$PATH"

.PHONY: repro test test-lowest lint install project-files

repro: $(VENV)/installed
	@$(RUN) trochee stage settings
	$(RUN) dvc repro

test: $(VENV)/installed-dev
	$(RUN) pytest -n auto --dist loadfile

# The tests, with the lowest version of each package that pyproject.toml allows.
test-lowest: $(VENV)/installed
	$(RUN) python -m pip install --quiet uv
	$(RUN) uv venv --quiet --clear --python $(VENV) build/lowest
	$(RUN) uv pip install --quiet --python build/lowest --resolution lowest-direct -e '.[swiftf0]'
	$(RUN) uv pip install --quiet --python build/lowest hatchling hypothesis ipykernel nbclient panphon playwright psutil pytest
	build/lowest/bin/pytest

lint: $(VENV)/installed-dev
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

install: $(VENV)/installed

# Rewrites dvc.yaml and params.yaml from the code, after a change to outputs or settings.
project-files: $(VENV)/installed
	$(RUN) python -m trochee_stages.project.dvc_file > dvc.yaml
	$(RUN) python -m trochee_stages.settings.template > params.yaml

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "trochee needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	$(RUN) python -m pip install --quiet -c constraints.txt -e .
	$(RUN) python -m compileall -q pipeline stages
	touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	$(RUN) python -m pip install --quiet -c constraints.txt -e '.[dev]'
	touch $@ $(VENV)/installed
