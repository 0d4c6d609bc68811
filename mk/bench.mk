# make differential   100,000 random formulas through every engine, against enumeration and Z3, with invariants checked
#                     COUNT= and SEED= choose others; PROPERTY= another test of tests/differential
# make bench          the benchmarks; docs/benchmarks.md describes SECTIONS=, PROBLEMS= and BENCH_FLAGS=
# make bench-page     writes docs/benchmarks.md from the stored results

COUNT ?= 100000
SEED ?= 0
PROPERTY ?= engines_agree
PROBLEMS ?= ../shared/corpus

BENCH := $(VENV)/bin/python -m bench
GENERATED := build/generated/expected.tsv
BENCH_TOOLS := $(BUILD)/bench/launch $(BUILD)/bench/calls

.PHONY: differential bench bench-page

differential: $(VENV_STAMP)
	CARGO_PROFILE_PROFILING_DEBUG_ASSERTIONS=true QLIA_Z3="$(abspath $(VENV))/bin/z3" QLIA_COUNT=$(COUNT) QLIA_SEED=$(SEED) \
	  $(CARGO) test --locked --profile $(patsubst release,profiling,$(PROFILE)) --target-dir "$(CARGO_TARGET_DIR)" \
	  --test differential $(PROPERTY) -- --nocapture --test-threads 1

$(GENERATED): $(wildcard bench/families/*.py) bench/terms.py | $(VENV_STAMP)
	rm -rf $(@D)
	$(BENCH) generate $(@D)

$(BUILD)/bench/launch: bench/native/launch.c bench/native/clock.h
	@mkdir -p $(@D)
	$(CC) -std=c99 -O2 $(WARNINGS) $< -o $@

$(BUILD)/bench/calls: bench/native/calls.c bench/native/clock.h include/qlia.h $(VENV_STAMP) | $(LIBRARY)
	@mkdir -p $(@D)
	$(call with_python,$@,$(CC) -std=c99 -O2 $(WARNINGS) $(QLIA_CFLAGS) $(Z3_CFLAGS) $< -o $@ $(QLIA_LIBS) $(Z3_LIBS))

bench: $(LIBRARY) $(QLIA) $(BENCH_TOOLS) $(GENERATED) hosts python-package
	PYTHONPATH=$(BUILD)/python $(BENCH) run $(SECTIONS) --build $(BUILD) --problems "$(PROBLEMS)" $(BENCH_FLAGS)

bench-page: $(VENV_STAMP)
	$(BENCH) page docs/benchmarks.md

TESTS += test-bench
test-bench: $(LIBRARY) $(QLIA) $(BENCH_TOOLS) $(VENV_STAMP)
	@$(call with_python,the tests of bench and of the checker,QLIA_BUILD=$(BUILD) $(VENV)/bin/python -m pytest -q -p no:cacheprovider bench/tests checker/tests)

LINTS += lint-bench
lint-bench: $(VENV_STAMP)
	@$(call with_python,mypy,$(VENV)/bin/mypy --config-file bench/mypy.ini)
