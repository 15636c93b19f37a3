PYTHON ?= python3
BIN := .venv/bin
EXTRAS := dev
# Development checkouts have test beds: no network, Windows' Python under Wine, a private Slurm.
BEDS := ../shared/bin
ISOLATE := $(wildcard $(BEDS)/loopback-only)

SUPPORTED := -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15))'
# An environment that is missing, half made or of the wrong Python is made anew.
VENV := $(shell { test -e $(BIN)/pip && $(BIN)/python $(SUPPORTED); } 2>/dev/null || echo new-venv)

# The tests start hundreds of processes, which would each compile what they import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install bench test test-quick test-lowest test-windows test-slurm lint docs venv new-venv

install: .venv/.installed

bench: .venv/.installed
	$(ISOLATE) $(BIN)/runner bench --suite large-hetero $(ARGS)

# Three processes keep two cores busy, since many tests wait for Ray or for a time limit.
test: .venv/.installed-dev
	$(ISOLATE) $(BIN)/pytest -q -n 3 --dist loadfile --no-loadscope-reorder $(ARGS)

# Some tests of every package, without Ray.
QUICK := tests/dapfsp/formats tests/runner/analysis tests/runner/cli tests/runner/report/test_figures.py \
	$(patsubst %,tests/dapfsp/test_%.py,checker instance own_problems own_solvers specs gantt ig search vnd \
		milp_export tours feasibility verifier fronts front_search) \
	$(patsubst %,tests/runner/test_%.py,experiment selection plan shards supervisor damage submit) \
	--ignore tests/dapfsp/formats/test_fuzz.py --ignore tests/runner/cli/test_front_commands.py

test-quick: .venv/.installed-dev
	$(ISOLATE) $(BIN)/pytest -q -n 2 --dist loadfile -m "not ray" $(QUICK) $(ARGS)

test-lowest: .venv/.installed
	$(BIN)/python -m venv build/lowest
	sed -nE 's/^    "([a-z0-9-]+)(\[.*\])?>=([0-9.]+).*/\1==\3/p' pyproject.toml > build/lowest.txt
	build/lowest/bin/pip install --quiet --constraint build/lowest.txt --editable ".[dev]"
	$(ISOLATE) build/lowest/bin/pytest -q $(ARGS)

test-windows:
	$(BEDS)/windows-python --setup --extra dev
	mkdir -p build/locale && cp -r /usr/lib/locale/C.utf8 build/locale  # for file names beyond ASCII
	LC_ALL=C.UTF-8 LOCPATH="$(CURDIR)/build/locale" $(ISOLATE) $(BEDS)/windows-python -m pytest -q $(ARGS)

test-slurm: .venv/.installed-dev
	CPUS=2 TASK_PLUGIN=task/none $(BEDS)/slurm-sandbox $(BIN)/pytest -q tests/test_slurm.py $(ARGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/site

venv: $(VENV)

new-venv:
	@$(PYTHON) $(SUPPORTED) || { echo "dapfsp needs Python 3.11 to 3.14, and $(PYTHON) is not" \
		"one of them. Name another, as in: make PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv --clear .venv

.venv/.installed: pyproject.toml $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# uv is quicker than pip by more than a minute, but does not read pip's settings for a mirror.
.venv/.installed-dev: pyproject.toml $(VENV)
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --python .venv --editable ".[$(EXTRAS)]" || \
		$(BIN)/python -m pip install --quiet --no-compile --editable ".[$(EXTRAS)]"
	touch $@ .venv/.installed

.venv/.installed-docs: pyproject.toml $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $@ .venv/.installed
