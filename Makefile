PYTHON ?= $(shell command -v python3.11 || echo python3)
BIN := .venv/bin

.PHONY: run install lint test bench

run: install
	$(BIN)/queuesite serve $(ARGS)

install: .venv/has-simulate
	@echo "Loading the solver. The first time, compiling it takes about a minute."
	@$(BIN)/python -m compileall -q app worker migrations
	@$(BIN)/python -c "from queuesite.solver.solving import warm_up; warm_up()"

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

test: .venv/has-test .venv/has-simulate
	@$(MAKE) --no-print-directory -j2 install lint
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

bench: .venv/has-test .venv/has-bench install
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

# One stamp for each extra of pyproject.toml that is installed.
.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[$*]"
	@touch $@
