# Programs that see only the headers and the library: examples-c and capi-tests.

C_EXAMPLES := $(patsubst %.c,$(BUILD)/%,$(wildcard examples-c/*.c))

$(BUILD)/%: %.c include/qlia.h $(LIBRARY)
	@mkdir -p $(@D)
	$(CC) -std=c99 -O1 -g $(WARNINGS) $(QLIA_CFLAGS) $(CFLAGS) $< -o $@ $(QLIA_LIBS) -pthread

TESTS += test-capi
test-capi: $(C_EXAMPLES)
	for example in $^; do $$example || exit 1; done
