PYTHON ?= $(shell command -v python3.11 || echo python3)
BIN := .venv/bin

.PHONY: run install lint servers test referee mutants bench

run: install
	$(BIN)/queuesite serve $(ARGS)

install: .venv/has-simulate .venv/has-gis
	@echo "Loading the solver. The first time, compiling it takes about a minute."
	@$(BIN)/python -m compileall -q app worker migrations
	@$(BIN)/python -c "from queuesite.solver.solving import warm_up; warm_up()"

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

# Postgres, Redis and the other programs that tests run. It installs them as root, and otherwise names the packages.
servers: .venv/has-test
	@$(BIN)/python -m tests.servers.programs

test: .venv/has-test .venv/has-simulate .venv/has-gis servers
	@$(MAKE) --no-print-directory -j2 install lint
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

referee: .venv/has-test install
	$(BIN)/python -m tests.referee $(ARGS)

mutants: .venv/has-test install
	$(BIN)/python -m tests.solver.mutants $(ARGS)

bench: .venv/has-test .venv/has-bench install servers
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

# One stamp for each extra of pyproject.toml that is installed.
.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[$*]"
	@touch $@
