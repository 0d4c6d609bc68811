# Fuzzing; see fuzz/README.md.

FUZZ_SECONDS ?= $(if $(FUZZ_RUNS),0,60)
# Tracing comparisons takes two thirds of the time, and the dictionary has the words that it would find.
FUZZ = $(CARGO) +nightly fuzz run --debug-assertions --codegen-units 16 --no-trace-compares $(FUZZ_FLAGS)
# With this many edges, counting their hits and weighing the rare ones would take longer than the runs.
FUZZ_LIMITS = -max_total_time=$(FUZZ_SECONDS) -runs=$(or $(FUZZ_RUNS),-1) -timeout=20 -use_counters=0 -entropic=0

.PHONY: fuzz-parser fuzz-calls
fuzz-parser:
	mkdir -p fuzz/corpus/parser
	$(FUZZ) parser fuzz/corpus/parser fuzz/seeds -- $(FUZZ_LIMITS) -max_len=2048 -dict=fuzz/smtlib.dict

fuzz-calls:
	$(FUZZ) calls -- $(FUZZ_LIMITS) -max_len=512 -len_control=0

LINTS += lint-fuzz
lint-fuzz:
	$(CARGO) fmt --check --manifest-path fuzz/Cargo.toml
