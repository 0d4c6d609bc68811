# make hosts      qlia-z3 and qlia-cvc5: each host solver with its adapter, as an executable
#
# Z3's headers and library come from its wheel, and cvc5's from the system (Debian's libcvc5-dev).

Z3_HOME = $$($(VENV)/bin/python -c 'import z3; print(z3.__path__[0])')
Z3_CFLAGS = -isystem "$(Z3_HOME)/include"
Z3_LIBS = -L"$(Z3_HOME)/lib" -Wl,-rpath,"$(Z3_HOME)/lib" -lz3
HAS_CVC5 = echo '\#include <cvc5/cvc5.h>' | $(CXX) -std=c++17 -E -x c++ - >/dev/null 2>&1

HOST_SOURCES := $(wildcard integrations/include/*.hpp integrations/tools/*.hpp) include/qlia.h
HOST_CXX = $(CXX) -std=c++17 -O1 $(WARNINGS) $(QLIA_CFLAGS) -Iintegrations/include -pthread $(CXXFLAGS)
HOSTS := $(BUILD)/bin/qlia-z3 $(BUILD)/bin/qlia-cvc5
HOST_TESTS := $(BUILD)/hosts/test-z3 $(BUILD)/hosts/test-cvc5

.PHONY: hosts
hosts: $(HOSTS)

$(BUILD)/bin/qlia-z3: integrations/tools/z3.cpp
$(BUILD)/bin/qlia-cvc5: integrations/tools/cvc5.cpp
$(BUILD)/hosts/test-z3: integrations/tests/z3.cpp
$(BUILD)/hosts/test-cvc5: integrations/tests/cvc5.cpp
$(HOST_TESTS): integrations/tests/adapter.hpp
$(HOST_TESTS): HOST_CXX += -O0

$(BUILD)/bin/qlia-z3 $(BUILD)/hosts/test-z3: $(HOST_SOURCES) $(VENV_STAMP) | $(LIBRARY)
	@mkdir -p $(@D)
	$(call with_python,$(@F),$(HOST_CXX) $(Z3_CFLAGS) $(filter %.cpp,$^) -o $@ $(QLIA_LIBS) $(Z3_LIBS))

$(BUILD)/bin/qlia-cvc5 $(BUILD)/hosts/test-cvc5: $(HOST_SOURCES) | $(LIBRARY)
	@mkdir -p $(@D)
	if $(HAS_CVC5); then $(HOST_CXX) $(filter %.cpp,$^) -o $@ $(QLIA_LIBS) -lcvc5; \
	else $(call skip,$(@F) (no cvc5 headers)); fi

TESTS += host-programs
host-programs: $(HOSTS) $(HOST_TESTS)

# The adapters share out time by the clock, so these run when the other suites are done.
QUIET_TESTS += test-hosts
test-hosts: host-programs python-package
	@$(call with_python,the host tests,QLIA_BUILD=$(BUILD) $(PYTEST) integrations/tests/test_hosts.py)

SLOW_TESTS += test-hosts-random
test-hosts-random: $(HOSTS) python-package
	@$(call with_python,the random host tests,QLIA_BUILD=$(BUILD) $(PYTEST) integrations/tests/test_differential.py)
