# Other systems, tried from Debian; docs/install.md lists the packages.
#
# make test-windows   builds with MinGW, and runs the C tests, the executable and the ways of installing under Wine
# make test-macos     builds with Zig, links the C tests, and inspects what is installed; it can run nothing

# Debian's Rust, by its full path, since the usual one comes first in PATH. It compiles each system's standard library.
# It lacks the tool with which Rust strips files for macOS.
CROSS_CARGO := /usr/bin/cargo
HAS_CROSS_RUST := test -x $(CROSS_CARGO) && test -d /usr/lib/rustlib/src/rust/library
CROSS := $(QUICK_CARGO) CARGO_TARGET_DIR="$(abspath build/cross)" CARGO_PROFILE_RELEASE_STRIP=none \
  CARGO=$(CROSS_CARGO) RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=std,panic_unwind

MINGW := x86_64-w64-mingw32
FOR_WINDOWS := $(CROSS) CARGO_BUILD_TARGET=x86_64-pc-windows-gnu CC=$(MINGW)-gcc-posix CXX=$(MINGW)-g++-posix
WINE := $(abspath build/wine)
mingw_directory = $$(dirname "$$($(MINGW)-g++-posix -print-file-name=$(1))")
IN_WINE = WINEDEBUG=-all WINEDLLOVERRIDES=mscoree,mshtml= \
  WINEPATH="$(WINE);$(call mingw_directory,libstdc++-6.dll);$(call mingw_directory,libwinpthread-1.dll)"

ZIG_CC := $(abspath packaging/zig-cc)
FOR_MACOS := $(CROSS) CARGO_BUILD_TARGET=aarch64-apple-darwin ZIG_TARGET=aarch64-macos.11.0 CC="$(ZIG_CC)" \
  CXX="$(ZIG_CC) -lc++" CARGO_TARGET_AARCH64_APPLE_DARWIN_LINKER="$(ZIG_CC)"

# The settings above are for this run alone, and its libraries are not optimised, so they get a place of their own.
CROSS_MAKE = $(MAKE) --no-print-directory PROFILE=release BUILD=build/$(@:test-%=%)
CROSS_TESTS = QLIA_PROFILE=release QLIA_BUILD=build/$(@:test-%=%) $(PYTEST) packaging/tests/$(subst -,_,$@).py

$(WINE)/bcryptprimitives.dll: capi-tests/wine/bcryptprimitives.c
	@mkdir -p $(@D)
	$(MINGW)-gcc-posix -std=c99 -shared $(WARNINGS) $< -o $@

SLOW_TESTS += test-windows test-macos

# Wine's own directory links to the root of the file system. In the checkout, Cargo would follow that link.
test-windows: $(VENV_STAMP)
	@if $(HAS_CROSS_RUST) && command -v $(MINGW)-g++-posix >/dev/null && command -v wine >/dev/null; then \
	  WINEPREFIX=$$(mktemp -d) || exit 1; \
	  trap 'wineserver --wait; rm -rf "$$WINEPREFIX"' EXIT; \
	  export WINEPREFIX $(FOR_WINDOWS) $(IN_WINE); \
	  WINEPATH="$(abspath build/windows/bin);$$WINEPATH" \
	    $(CROSS_MAKE) EMULATOR=wine $(WINE)/bcryptprimitives.dll all run-c-programs && \
	  $(call with_python,the ways of installing on Windows,$(CROSS_TESTS)); \
	else $(call skip,Windows (it needs Debian's Rust with its source; MinGW; and Wine)); fi

test-macos: $(VENV_STAMP)
	@if $(HAS_CROSS_RUST); then \
	  export $(FOR_MACOS); \
	  $(call with_python,macOS,$(CROSS_MAKE) all c-programs && $(CROSS_TESTS)); \
	else $(call skip,macOS (it needs Debian's Rust with its source)); fi
