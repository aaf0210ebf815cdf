PYTHON ?= python3
BIN := .venv/bin
# The workers fill the cores, so threads of BLAS would only spin. The servers reuse compiled code.
PYTEST := OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n auto --maxprocesses 8 --maxschedchunk 1
NEW_ENOUGH := -c 'import sys; sys.exit(sys.version_info < (3, 11))'

.PHONY: run test test-core lint benchmark browser

run: .venv/installed
	@(sleep 4; $(BIN)/python -m webbrowser http://127.0.0.1:8501 </dev/null >/dev/null 2>&1) &
	$(BIN)/gaugeplan serve

test: .venv/installed-dev browser
	$(PYTEST)

test-core: .venv/installed-dev
	$(PYTEST) -m "not slow" --ignore tests/pages

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/installed-dev browser
	$(BIN)/python -m benchmarks

.venv/installed: requirements.txt pyproject.toml
	@$(BIN)/python $(NEW_ENOUGH) 2>/dev/null && test -x $(BIN)/pip || { \
		$(PYTHON) $(NEW_ENOUGH) || { echo "Gaugeplan needs Python 3.11 or newer, and $(PYTHON) is \
$$($(PYTHON) --version 2>&1). Name another: make run PYTHON=python3.12" >&2; exit 1; }; \
		$(PYTHON) -m venv --clear .venv; }
	$(BIN)/pip install --quiet -r requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

.venv/installed-dev: .venv/installed requirements-dev.txt
	$(BIN)/pip install --quiet -r requirements-dev.txt
	touch $@

# Without root or apt, the browser tests use another Chromium, or skip and say why.
browser:
	@if ! { command -v chromium-headless-shell && PATH="$$PATH:/usr/sbin" command -v nginx; } >/dev/null \
		&& command -v apt-get >/dev/null && [ "$$(id -u)" = 0 ]; then \
		apt-get update -qq && export DEBIAN_FRONTEND=noninteractive \
		&& { apt-get install -y -qq chromium-headless-shell nginx-light \
		|| apt-get install -y -qq chromium nginx-light; }; fi
