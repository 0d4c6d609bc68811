# make            the libraries and the executable, under build/release
# make demo       builds the library, and runs a C program that solves the coin problem
# make test       the tests; one that lacks an optional tool says so, and fails only if CI is set
# make test-slow  the other tests: the ways of installing, the other systems, and random problems inside the hosts
# make lint       formatters and linters
# make header     renews include/qlia.h from src/capi
# make install    see docs/install.md, also for `make uninstall`, `make dist` and `make wheel`
#
# Each mk/*.mk adds its own targets to TESTS, QUIET_TESTS, SLOW_TESTS and LINTS.
# macOS has GNU make 3.81 and BSD's tools, so keep to what those have.

# A Cargo profile: release, profiling or dev. Tests share the build that `cargo test` makes.
PROFILE ?= $(if $(filter test test-%,$(MAKECMDGOALS)),dev,release)
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
PYTHON ?= python3
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
SOURCES := $(shell find src -name '*.rs') build.rs Cargo.toml Cargo.lock

# To build for another system, set Cargo's own CARGO_BUILD_TARGET, and CC.
CARGO_FLAGS := --locked --profile $(PROFILE) --target-dir "$(CARGO_TARGET_DIR)"
CARGO_OUTPUT := $(CARGO_TARGET_DIR)/$(CARGO_BUILD_TARGET:%=%/)$(PROFILE:dev=debug)
BUILD := build/$(CARGO_BUILD_TARGET:%=%/)$(PROFILE)
SYSTEM := $(shell echo $(or $(CARGO_BUILD_TARGET),$$(uname -s)) \
  | awk '{ print /[Dd]arwin/ ? "macos" : /windows|_NT/ ? "windows" : "linux" }')

# The file that `-lqlia` finds, and what the static library needs from the system.
LIBRARY := $(BUILD)/lib/libqlia.so
SYSTEM_LIBS := -lpthread -ldl -lm
RPATH := -Wl,-rpath,"$(abspath $(BUILD)/lib)"
EXE :=
ifeq ($(SYSTEM),macos)
  LIBRARY := $(BUILD)/lib/libqlia.dylib
  SYSTEM_LIBS :=
else ifeq ($(SYSTEM),windows)
  LIBRARY := $(BUILD)/lib/libqlia.dll.a
  SYSTEM_LIBS := -lntdll -luserenv -lws2_32 -ldbghelp
  RPATH :=
  EXE := .exe
  export PATH := $(abspath $(BUILD)/bin):$(PATH)
endif

QLIA := $(BUILD)/bin/qlia$(EXE)
QLIA_CFLAGS := -Iinclude
QLIA_LIBS := -L$(BUILD)/lib $(RPATH) -lqlia
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion $(if $(CI),-Werror)

VENV := build/venv
VENV_STAMP := $(VENV)/ready

# The archive and the wheel work from this glibc on. Zig, from the virtual environment, links them against it.
OLDEST_GLIBC := 2.28
HAS_GLIBC := $(if $(CARGO_BUILD_TARGET),$(findstring -linux-gnu,$(CARGO_BUILD_TARGET)),$(shell getconf GNU_LIBC_VERSION 2>/dev/null))

# `$(call skip,reason)` is a shell command that reports a skipped test, and fails under CI.
skip = { echo "skipped: $(1)"; test -z "$$CI"; }
# `$(call with_python,what,command)` runs the command if the virtual environment could be made.
with_python = if test -f $(VENV_STAMP); then $(2); else $(call skip,$(1) (no Python environment)); fi

# Settings for builds that test packaging and not the optimiser. They share the dependencies that they compile.
QUICK_CARGO := CARGO_TARGET_DIR="$(abspath build/quick)" CARGO_PROFILE_RELEASE_OPT_LEVEL=0 \
  CARGO_PROFILE_RELEASE_LTO=off CARGO_PROFILE_RELEASE_CODEGEN_UNITS=16

TESTS := test-rust
QUIET_TESTS :=
SLOW_TESTS :=
LINTS := lint-rust lint-python

.DELETE_ON_ERROR:
.PHONY: all demo header clean test test-slow lint
all: $(LIBRARY) $(QLIA)

$(LIBRARY): $(SOURCES) packaging/link-libraries
	$(CARGO) build $(CARGO_FLAGS)
	CC="$(CC)" packaging/link-libraries $(SYSTEM) "$(CARGO_OUTPUT)" $(BUILD)

$(QLIA): $(SOURCES)
	$(CARGO) build $(CARGO_FLAGS)
	@mkdir -p $(@D)
	install "$(CARGO_OUTPUT)/$(@F)" $@

# The stamp is missing if there is no Python or no network. Whoever needs it then skips.
$(VENV_STAMP): requirements-dev.txt
	@rm -f $@
	@{ $(PYTHON) -m venv $(VENV) && $(VENV)/bin/pip install --quiet --retries 2 -r $< && touch $@; } \
	  || $(call skip,the Python environment could not be made)

demo: $(BUILD)/examples-c/coins$(EXE)
	$< 541 547

header:
	cp "$$($(CARGO) check --lib --message-format json-render-diagnostics \
	  | sed -n 's|.*"out_dir":"\([^"]*/qlia-[0-9a-f]*/out\)".*|\1|p')/qlia.h" include/qlia.h

clean:
	rm -rf build
	$(CARGO) clean --target-dir "$(CARGO_TARGET_DIR)"

test-rust: $(VENV_STAMP)
	if test -f $(VENV_STAMP); then export QLIA_Z3="$(abspath $(VENV))/bin/z3"; fi; \
	MAKEFLAGS= $(CARGO) test --locked --target-dir "$(CARGO_TARGET_DIR)"

lint-rust:
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- -D warnings
	RUSTDOCFLAGS="-D warnings" $(CARGO) doc --locked --no-deps --lib

lint-python: $(VENV_STAMP)
	@$(call with_python,ruff,$(VENV)/bin/ruff check . && $(VENV)/bin/ruff format --check .)

include $(sort $(wildcard mk/*.mk))

.PHONY: $(TESTS) $(QUIET_TESTS) $(SLOW_TESTS) $(LINTS)

# Most suites use one core, so they run side by side. The output of each comes whole, when it ends.
SIDE_BY_SIDE = --no-print-directory $(if $(findstring jobserver,$(MAKEFLAGS)),,-j$(JOBS)) \
  $(if $(filter output-sync,$(.FEATURES)),--output-sync) PROFILE=$(PROFILE)

test:
	$(MAKE) $(SIDE_BY_SIDE) $(TESTS)
	$(MAKE) --no-print-directory PROFILE=$(PROFILE) $(QUIET_TESTS)

test-slow:
	$(MAKE) $(SIDE_BY_SIDE) $(SLOW_TESTS)

lint: $(LINTS)
