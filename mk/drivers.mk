# Programs that drive the executable: pySMT, Why3 and a terminal.

TESTS += test-drivers
test-drivers: $(QLIA) $(VENV_STAMP)
	@$(call with_python,tests/drivers,QLIA="$(QLIA)" $(VENV)/bin/python -B -m pytest -q -rs -p no:cacheprovider tests/drivers)

# Renews the table in docs/options.md from src/options.rs.
.PHONY: options-page
options-page:
	QLIA_UPDATE_DOCS=1 $(CARGO) test --locked --target-dir "$(CARGO_TARGET_DIR)" --test smtlib the_options_page
