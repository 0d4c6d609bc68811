# Fuzzing; see fuzz/README.md.

FUZZ_SECONDS ?= $(if $(FUZZ_RUNS),0,60)
FUZZ = $(CARGO) +nightly fuzz run --debug-assertions --codegen-units 16 $(FUZZ_FLAGS)
FUZZ_LIMITS = -max_total_time=$(FUZZ_SECONDS) -runs=$(or $(FUZZ_RUNS),-1) -timeout=20

.PHONY: fuzz-parser fuzz-calls
fuzz-parser:
	mkdir -p fuzz/corpus/parser
	$(FUZZ) parser fuzz/corpus/parser fuzz/seeds -- $(FUZZ_LIMITS) -max_len=2048 -dict=fuzz/smtlib.dict

fuzz-calls:
	$(FUZZ) calls -- $(FUZZ_LIMITS) -max_len=512 -len_control=0

LINTS += lint-fuzz
lint-fuzz:
	$(CARGO) fmt --check --manifest-path fuzz/Cargo.toml
