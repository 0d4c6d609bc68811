# make            the libraries and the executable, under build/release
# make demo       builds the library, and runs a C program that solves the coin problem
# make test       every test; one that lacks an optional tool says so, and fails only if CI is set
# make lint       formatters and linters
# make header     renews include/qlia.h from src/capi
# make install    see docs/install.md, also for `make uninstall`, `make dist` and `make wheel`
#
# Each mk/*.mk adds its own targets to TESTS and LINTS.

# A Cargo profile: release, profiling or dev. Tests share the build that `cargo test` makes.
PROFILE ?= $(if $(filter test test-%,$(MAKECMDGOALS)),dev,release)
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
PYTHON ?= python3

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
SOURCES := $(shell find src -name '*.rs') build.rs Cargo.toml Cargo.lock
CARGO_OUTPUT := $(CARGO_TARGET_DIR)/$(patsubst dev,debug,$(PROFILE))

BUILD := build/$(PROFILE)
LIBRARY := $(BUILD)/lib/libqlia.so
QLIA := $(BUILD)/bin/qlia
QLIA_CFLAGS := -Iinclude
QLIA_LIBS := -L$(BUILD)/lib -Wl,-rpath,"$(abspath $(BUILD)/lib)" -lqlia
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion $(if $(CI),-Werror)

VENV := build/venv
VENV_STAMP := $(VENV)/ready

# `$(call skip,reason)` is a shell command that reports a skipped test, and fails under CI.
skip = { echo "skipped: $(1)"; test -z "$$CI"; }
# `$(call with_python,what,command)` runs the command if the virtual environment could be made.
with_python = if test -f $(VENV_STAMP); then $(2); else $(call skip,$(1) (no Python environment)); fi

# Settings for builds that test packaging and not the optimiser. They share the dependencies that they compile.
QUICK_CARGO := CARGO_TARGET_DIR="$(abspath build/quick)" CARGO_PROFILE_RELEASE_OPT_LEVEL=0 \
  CARGO_PROFILE_RELEASE_LTO=off CARGO_PROFILE_RELEASE_CODEGEN_UNITS=16

TESTS := test-rust
LINTS := lint-rust lint-python

.DELETE_ON_ERROR:
.PHONY: all demo header clean test lint
all: $(LIBRARY) $(QLIA)

# Cargo optimises across crates only when the archive is the one thing that it builds.
ARCHIVE_COMMAND := $(if $(filter release,$(PROFILE)),rustc --lib --crate-type staticlib --no-default-features,build --lib)

$(LIBRARY): $(SOURCES) packaging/link-libraries
	$(CARGO) $(ARCHIVE_COMMAND) --locked --profile $(PROFILE) --target-dir "$(CARGO_TARGET_DIR)"
	CC="$(CC)" packaging/link-libraries "$(CARGO_OUTPUT)/libqlia.a" $(@D)

$(QLIA): $(SOURCES)
	$(CARGO) build --bin qlia --locked --profile $(PROFILE) --target-dir "$(CARGO_TARGET_DIR)"
	install -D "$(CARGO_OUTPUT)/qlia" $@

# The stamp is missing if there is no Python or no network. Whoever needs it then skips.
$(VENV_STAMP): requirements-dev.txt
	@rm -f $@
	@{ $(PYTHON) -m venv $(VENV) && $(VENV)/bin/pip install --quiet --retries 2 -r $< && touch $@; } \
	  || $(call skip,the Python environment could not be made)

demo: $(BUILD)/examples-c/coins
	$< 541 547

header:
	cp "$$($(CARGO) check --lib --message-format json-render-diagnostics \
	  | sed -n 's|.*"out_dir":"\([^"]*/qlia-[0-9a-f]*/out\)".*|\1|p')/qlia.h" include/qlia.h

clean:
	rm -rf build
	$(CARGO) clean --target-dir "$(CARGO_TARGET_DIR)"

test-rust: $(VENV_STAMP)
	if test -f $(VENV_STAMP); then export QLIA_Z3="$(abspath $(VENV))/bin/z3"; fi; \
	$(CARGO) test --locked --target-dir "$(CARGO_TARGET_DIR)"

lint-rust:
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- -D warnings
	RUSTDOCFLAGS="-D warnings" $(CARGO) doc --locked --no-deps --lib

lint-python: $(VENV_STAMP)
	@$(call with_python,ruff,$(VENV)/bin/ruff check . && $(VENV)/bin/ruff format --check .)

include $(sort $(wildcard mk/*.mk))

.PHONY: $(TESTS) $(LINTS)
test: $(TESTS)
lint: $(LINTS)
