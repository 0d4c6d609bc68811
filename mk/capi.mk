# Programs that see only the headers and the library: examples-c and capi-tests.

programs = $(patsubst %,$(BUILD)/%$(EXE),$(basename $(1)))
C_EXAMPLES := $(call programs,$(wildcard examples-c/*.c))
# It stands in front of glibc's allocator.
NOT_FOR_SYSTEM := $(if $(filter linux,$(SYSTEM)),,capi-tests/memory.c)
C_TESTS := $(call programs,$(filter-out $(NOT_FOR_SYSTEM),$(wildcard capi-tests/*.c capi-tests/*.cpp)))
TIMEOUT = $(if $(shell command -v timeout),timeout 300)
# One replaces the allocator that valgrind replaces, and the other's inputs are too large for it.
NOT_FOR_VALGRIND := %/memory %/small_stack
VALGRIND := valgrind --quiet --error-exitcode=1 --fair-sched=yes --suppressions=capi-tests/valgrind.supp \
  --leak-check=full --errors-for-leak-kinds=all --show-leak-kinds=all

$(C_TESTS): $(wildcard capi-tests/*.h)

$(BUILD)/%$(EXE): %.c include/qlia.h $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) -std=c99 -O1 -g $(WARNINGS) $(QLIA_CFLAGS) $(CFLAGS) $< -o $@ $(QLIA_LIBS) -pthread

$(BUILD)/capi-tests/%$(EXE): capi-tests/%.cpp include/qlia.h include/qlia.hpp $(LIBRARY)
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -g $(WARNINGS) $(QLIA_CFLAGS) $(CXXFLAGS) $< -o $@ $(QLIA_LIBS)

TESTS += test-capi test-exports test-headers test-together test-java test-sanitizer

.PHONY: c-programs run-c-programs
c-programs: $(C_TESTS) $(C_EXAMPLES)

run-c-programs: $(C_TESTS) $(C_EXAMPLES)
	@for program in $^; do echo $$program; $(TIMEOUT) $(EMULATOR) $$program || exit 1; done

test-capi: run-c-programs
	@if command -v valgrind >/dev/null; then \
	  for program in $(filter-out $(NOT_FOR_VALGRIND),$(C_TESTS) $(C_EXAMPLES)); do \
	    echo valgrind $$program; $(TIMEOUT) $(VALGRIND) $$program >/dev/null || exit 1; \
	  done; \
	else $(call skip,valgrind is not installed); fi

# Each library defines the header's functions, and nothing else that a host's linker can see.
test-exports: $(LIBRARY)
	grep -v '^ *//' include/qlia.h | grep -o 'qlia_[a-z0-9_]*(' | tr -d '(' | sort >$(BUILD)/exports
	nm --dynamic --defined-only $(LIBRARY) | awk '{ print $$3 }' | sort | diff $(BUILD)/exports -
	nm --extern-only --defined-only $(LIBRARY:.so=.a) | awk 'NF == 3 { print $$3 }' | sort | diff $(BUILD)/exports -

test-headers:
	@for compiler in gcc clang; do \
	  if command -v $$compiler >/dev/null; then \
	    echo the headers under $$compiler; \
	    check="$$compiler -fsyntax-only $(WARNINGS) -Werror $(QLIA_CFLAGS)"; \
	    $$check -std=c99 -Wstrict-prototypes -x c include/qlia.h && \
	    $$check -std=c++17 -Wold-style-cast capi-tests/wrapper.cpp && \
	    $$check -std=c++20 capi-tests/wrapper.cpp || exit 1; \
	  else $(call skip,$$compiler is not installed) || exit 1; fi; \
	done

test-together: $(LIBRARY) $(VENV_STAMP)
	@if $(HAS_CVC5); then \
	  $(call with_python,one process with Z3 and cvc5,$(HOST_CXX) -O0 $(Z3_CFLAGS) capi-tests/hosts/together.cpp \
	    -o $(BUILD)/together $(QLIA_LIBS) $(Z3_LIBS) -lcvc5 && $(BUILD)/together); \
	else $(call skip,one process with Z3 and cvc5 (no cvc5 headers)); fi

JDK = $(dir $(realpath $(shell command -v javac)))..

test-java: $(LIBRARY)
	@if command -v javac >/dev/null; then \
	  $(CC) -std=c99 -shared -fPIC $(WARNINGS) $(QLIA_CFLAGS) -isystem "$(JDK)/include" -isystem "$(JDK)/include/linux" \
	    capi-tests/hosts/callback.c -o $(BUILD)/callback.so $(QLIA_LIBS) && \
	  java -Xcheck:jni capi-tests/hosts/Callback.java "$(abspath $(BUILD))/callback.so"; \
	else $(call skip,the callback in Java (no JDK)); fi

# A host that is built with AddressSanitizer, which watches the stack pointer too.
SANITIZED_CC = $(CC) -std=c99 -g -fsanitize=address $(WARNINGS) $(QLIA_CFLAGS) -o $(BUILD)/sanitized

test-sanitizer: $(LIBRARY)
	@if echo 'int main(void) { return 0; }' | $(SANITIZED_CC) -x c - 2>/dev/null && $(BUILD)/sanitized; then \
	  for test in small_stack theory; do \
	    $(SANITIZED_CC) capi-tests/$$test.c $(QLIA_LIBS) -pthread && $(BUILD)/sanitized || exit 1; \
	  done; \
	else $(call skip,AddressSanitizer is not available); fi
