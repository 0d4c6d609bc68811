# Installing, and the archive for other machines.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
# How qlia.pc names the prefix. The archive's copy finds it from its own place.
PC_PREFIX = $(PREFIX)

HEADERS := $(wildcard include/* integrations/include/*)
PROGRAMS := qlia$(EXE) $(if $(filter windows,$(SYSTEM)),qlia.dll)
LIBRARIES_linux := libqlia.a libqlia.so.$(VERSION)
LIBRARIES_macos := libqlia.a libqlia.$(VERSION).dylib
LIBRARIES_windows := libqlia.a libqlia.dll.a
LINKS_linux := libqlia.so.0 libqlia.so
LINKS_macos := libqlia.0.dylib libqlia.dylib
CMAKE_FILES := qliaConfig.cmake qliaConfigVersion.cmake qliaTargets.cmake
# The directory whose bin and lib are installed.
BUILT = $(BUILD)

relative = $(shell awk -f packaging/relative-path.awk "$(1)" "$(2)")
# `$(call put,mode,files,directory)`
put = umask 022 && mkdir -p "$(DESTDIR)$(3)" && install -m $(1) $(2) "$(DESTDIR)$(3)"
# `$(call configure,file,directory)` installs a template of packaging/.
configure = umask 022 && mkdir -p "$(DESTDIR)$(2)" && sed -e 's|@VERSION@|$(VERSION)|' -e 's|@PREFIX@|$(PC_PREFIX)|' \
  -e 's|@SYSTEM_LIBS@|$(SYSTEM_LIBS)|' -e 's|@PREFIX_TO_LIB@|$(call relative,$(PREFIX),$(LIBDIR))|' \
  -e 's|@LIB_TO_PREFIX@|$(call relative,$(LIBDIR),$(PREFIX))|' packaging/$(1) >"$(DESTDIR)$(2)/$(1)" \
  && chmod 644 "$(DESTDIR)$(2)/$(1)"

.PHONY: install uninstall dist
install: $(LIBRARY) $(QLIA)
	$(call put,755,$(PROGRAMS:%=$(BUILT)/bin/%),$(PREFIX)/bin)
	install -m 755 checker/qlia_check.py "$(DESTDIR)$(PREFIX)/bin/qlia-check"
	$(call put,644,$(HEADERS),$(PREFIX)/include)
	$(call put,644,docs/qlia.1,$(PREFIX)/share/man/man1)
	$(call put,755,integrations/why3/configure,$(PREFIX)/share/qlia/why3)
	$(call put,644,integrations/why3/qlia.drv,$(PREFIX)/share/qlia/why3)
	$(call put,644,LICENSE-APACHE LICENSE-MIT,$(PREFIX)/share/doc/qlia)
	$(call put,644,$(LIBRARIES_$(SYSTEM):%=$(BUILT)/lib/%),$(LIBDIR))
	$(if $(LINKS_$(SYSTEM)),cp -RPf $(LINKS_$(SYSTEM):%=$(BUILT)/lib/%) "$(DESTDIR)$(LIBDIR)")
	$(call configure,qlia.pc,$(LIBDIR)/pkgconfig)
	for file in $(CMAKE_FILES); do $(call configure,$$file,$(LIBDIR)/cmake/qlia) || exit 1; done

uninstall:
	rm -f $(foreach file,$(PROGRAMS:%=bin/%) bin/qlia-check $(HEADERS:integrations/%=%) share/man/man1/qlia.1,"$(DESTDIR)$(PREFIX)/$(file)")
	rm -f $(foreach file,$(LIBRARIES_$(SYSTEM)) $(LINKS_$(SYSTEM)) pkgconfig/qlia.pc,"$(DESTDIR)$(LIBDIR)/$(file)")
	rm -rf "$(DESTDIR)$(LIBDIR)/cmake/qlia" "$(DESTDIR)$(PREFIX)/share/doc/qlia" "$(DESTDIR)$(PREFIX)/share/qlia"

# On a system with glibc, the archive's files are linked again, against the oldest one. Nothing is compiled again.
RELINKED := $(BUILD)/glibc-$(OLDEST_GLIBC)
CAN_RELINK = $(and $(HAS_GLIBC),$(shell test -f $(VENV_STAMP) && echo yes))

$(RELINKED)/bin/qlia: $(LIBRARY) $(QLIA) packaging/zig-cc $(VENV_STAMP)
	@mkdir -p $(@D)
	$(CARGO) rustc $(CARGO_FLAGS) --bin qlia -- -C linker="$(abspath packaging/zig-cc)"
	CC=packaging/zig-cc packaging/link-libraries linux "$(CARGO_OUTPUT)" $(RELINKED)
	install "$(CARGO_OUTPUT)/qlia" $@
$(RELINKED)/bin/qlia: export ZIG_TARGET = $(MACHINE)-linux-gnu.$(OLDEST_GLIBC)

MACHINE = $(or $(firstword $(subst -, ,$(CARGO_BUILD_TARGET))),$(shell uname -m))
DIST = qlia-$(VERSION)-$(MACHINE)-$(SYSTEM)
ROOT_OWNS = $(if $(findstring bsdtar,$(shell tar --version)),--uid 0 --gid 0,--owner=0 --group=0)

dist: $(LIBRARY) $(QLIA) $(if $(HAS_GLIBC),$(VENV_STAMP))
	rm -rf $(BUILD)/dist
	$(if $(CAN_RELINK),$(MAKE) $(RELINKED)/bin/qlia PROFILE=$(PROFILE))
	$(if $(HAS_GLIBC),$(if $(CAN_RELINK),,@echo "warning: without Python the archive needs this machine's glibc" >&2))
	$(MAKE) install PROFILE=$(PROFILE) BUILT=$(if $(CAN_RELINK),$(RELINKED),$(BUILD)) \
	  DESTDIR=$(BUILD)/dist PREFIX=/$(DIST) LIBDIR=/$(DIST)/lib 'PC_PREFIX=$$$${pcfiledir}/../..'
	tar -czf $(BUILD)/$(DIST).tar.gz $(ROOT_OWNS) -C $(BUILD)/dist $(DIST)
	@echo $(BUILD)/$(DIST).tar.gz

TESTS += test-samples
SLOW_TESTS += test-routes
PACKAGING_TESTS = QLIA_PROFILE=$(PROFILE) QLIA_BUILD=$(BUILD) QLIA_QUICK_CARGO='$(QUICK_CARGO)' $(PYTEST) packaging/tests

test-routes: $(LIBRARY) $(QLIA) python-package
	@$(call with_python,the install routes,$(PACKAGING_TESTS)/test_routes.py)

test-samples: $(LIBRARY) $(QLIA) python-package
	@$(call with_python,the samples in the docs,$(PACKAGING_TESTS)/test_samples.py)
