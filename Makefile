PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: demo test lint reference benchmark constraints

$(INSTALLED): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

demo: $(INSTALLED)
	$(BIN)/edam example demo/case --force
	$(BIN)/edam run demo/case --out demo/results

test: $(INSTALLED)
	$(BIN)/pytest --numprocesses 2 --dist worksteal

lint: $(INSTALLED)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Regenerates the reference pages, the AsyncAPI document and the NATS permissions from the code.
reference: $(INSTALLED)
	$(BIN)/python -m tools.reference

# Takes hours, and wants the machine to itself. See docs/performance.md.
benchmark: $(INSTALLED)
	$(BIN)/python -m benchmarks $(ONLY)

constraints:
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt
