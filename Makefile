PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CHECK := $(BIN)/ratexp check --against figures/reference --keep build/figures
INSTALL = $(BIN)/python -m pip install --quiet --editable ".[$*]"
# One process for each core. BLAS gets one thread in each, or they would wait on one another.
ONE_THREAD := OPENBLAS_NUM_THREADS=1
ALL_CORES := --numprocesses logical --maxprocesses 8 --dist worksteal

.PHONY: figures test reference lint check test-last-bits bench test-lowest clean

figures: $(VENV)/.has-test
	@$(BIN)/ratexp run --all --report $(ARGS)

test: $(VENV)/.has-test
	$(ONE_THREAD) $(BIN)/pytest $(ALL_CORES)
	$(CHECK)

reference: $(VENV)/.has-test
	$(BIN)/ratexp run --all --report --out figures/reference

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check: $(VENV)/.has-test
	$(CHECK)

# As on another processor: NumPy without its wider vectors, and samples that are off by an ulp.
test-last-bits: $(VENV)/.has-test
	$(BIN)/python tests/last_bits.py 1
	$(ONE_THREAD) $(BIN)/python tests/last_bits.py --pytest $(ALL_CORES)

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks

# The oldest versions that pyproject.toml allows. They have wheels for Python 3.11 and 3.12.
test-lowest:
	$(PYTHON) -m venv .venv-lowest
	sed -n '/^dependencies/,/^]/s/^ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > .venv-lowest/lowest.txt
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/lowest.txt --editable ".[test]"
	$(ONE_THREAD) .venv-lowest/bin/pytest $(ALL_CORES)

clean:
	rm -rf $(VENV) .venv-lowest build dist

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("ratexp needs Python 3.11 or later; set PYTHON=..." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)

# A newer Python, or another platform, may have no wheel of a pinned version.
$(VENV)/.has-%: pyproject.toml constraints.txt | $(BIN)/pip
	@echo 'Installing ratexp[$*] in $(VENV)'
	@$(INSTALL) --only-binary :all: --constraint constraints.txt || { \
		echo 'The pinned versions cannot be installed here. Taking the newest that can.' >&2; \
		$(INSTALL) --prefer-binary; }
	@touch $@

.PRECIOUS: $(BIN)/pip
