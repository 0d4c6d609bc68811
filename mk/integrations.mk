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

.PHONY: hosts
hosts: $(HOSTS)

$(BUILD)/bin/qlia-z3: integrations/tools/z3.cpp $(HOST_SOURCES) $(VENV_STAMP) | $(LIBRARY)
	@mkdir -p $(@D)
	$(call with_python,qlia-z3,$(HOST_CXX) $(Z3_CFLAGS) $< -o $@ $(QLIA_LIBS) $(Z3_LIBS))

$(BUILD)/bin/qlia-cvc5: integrations/tools/cvc5.cpp $(HOST_SOURCES) | $(LIBRARY)
	@mkdir -p $(@D)
	if $(HAS_CVC5); then $(HOST_CXX) $< -o $@ $(QLIA_LIBS) -lcvc5; else $(call skip,qlia-cvc5 (no cvc5 headers)); fi

TESTS += test-hosts
test-hosts: $(HOSTS) $(VENV_STAMP)
	@$(call with_python,the host tests,QLIA_HOSTS=$(BUILD)/bin $(VENV)/bin/python -m pytest -q -rs -p no:cacheprovider integrations/tests)
