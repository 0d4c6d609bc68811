# Installing, and the archive for other machines.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
# How qlia.pc names the prefix. The archive's copy finds it from its own place.
PC_PREFIX = $(PREFIX)

HEADERS := $(wildcard include/* integrations/include/*)
INSTALLED_LIBRARIES := libqlia.a libqlia.so.$(VERSION) libqlia.so.0 libqlia.so
CMAKE_FILES := qliaConfig.cmake qliaConfigVersion.cmake qliaTargets.cmake
relative = $(shell realpath --canonicalize-missing --no-symlinks --relative-to="$(1)" "$(2)")
CONFIGURE = sed -e 's|@VERSION@|$(VERSION)|' -e 's|@PREFIX@|$(PC_PREFIX)|' \
  -e 's|@PREFIX_TO_LIB@|$(call relative,$(PREFIX),$(LIBDIR))|' -e 's|@LIB_TO_PREFIX@|$(call relative,$(LIBDIR),$(PREFIX))|'

.PHONY: install uninstall dist
install: $(LIBRARY) $(QLIA)
	install -D -m 755 -t "$(DESTDIR)$(PREFIX)/bin" $(QLIA)
	install -D -m 755 checker/qlia_check.py "$(DESTDIR)$(PREFIX)/bin/qlia-check"
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/include" $(HEADERS)
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/share/man/man1" docs/qlia.1
	install -D -m 755 -t "$(DESTDIR)$(PREFIX)/share/qlia/why3" integrations/why3/configure
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/share/qlia/why3" integrations/why3/qlia.drv
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/share/doc/qlia" LICENSE-APACHE LICENSE-MIT
	install -D -m 644 -t "$(DESTDIR)$(LIBDIR)" $(BUILD)/lib/libqlia.a $(BUILD)/lib/libqlia.so.$(VERSION)
	cp -Pf $(BUILD)/lib/libqlia.so.0 $(LIBRARY) "$(DESTDIR)$(LIBDIR)"
	$(CONFIGURE) packaging/qlia.pc | install -D -m 644 /dev/stdin "$(DESTDIR)$(LIBDIR)/pkgconfig/qlia.pc"
	for file in $(CMAKE_FILES); do \
	  $(CONFIGURE) packaging/$$file | install -D -m 644 /dev/stdin "$(DESTDIR)$(LIBDIR)/cmake/qlia/$$file" || exit 1; \
	done

uninstall:
	rm -f $(foreach file,bin/qlia bin/qlia-check $(HEADERS:integrations/%=%) share/man/man1/qlia.1,"$(DESTDIR)$(PREFIX)/$(file)")
	rm -f $(foreach file,$(INSTALLED_LIBRARIES) pkgconfig/qlia.pc,"$(DESTDIR)$(LIBDIR)/$(file)")
	rm -rf "$(DESTDIR)$(LIBDIR)/cmake/qlia" "$(DESTDIR)$(PREFIX)/share/doc/qlia" "$(DESTDIR)$(PREFIX)/share/qlia"

DIST = qlia-$(VERSION)-$(shell uname -m)-linux
dist: $(LIBRARY) $(QLIA)
	rm -rf $(BUILD)/dist
	$(MAKE) install PROFILE=$(PROFILE) DESTDIR=$(BUILD)/dist PREFIX=/$(DIST) LIBDIR=/$(DIST)/lib 'PC_PREFIX=$$$${pcfiledir}/../..'
	tar --create --gzip --owner=0 --group=0 --file $(BUILD)/$(DIST).tar.gz --directory $(BUILD)/dist $(DIST)
	@echo $(BUILD)/$(DIST).tar.gz

TESTS += test-routes test-samples
PACKAGING_TESTS = QLIA_PROFILE=$(PROFILE) QLIA_QUICK_CARGO='$(QUICK_CARGO)' $(PYTEST) packaging/tests

test-routes: $(LIBRARY) $(QLIA) python-package
	@$(call with_python,the install routes,$(PACKAGING_TESTS)/test_routes.py)

test-samples: $(LIBRARY) $(QLIA) python-package
	@$(call with_python,the samples in the docs,$(PACKAGING_TESTS)/test_samples.py)
