# The Python package. Tests import it from its wheel, unpacked in $(PYTHON_PACKAGE).

PYTHON_PACKAGE := $(BUILD)/python
PYTEST := PYTHONPATH="$(abspath $(PYTHON_PACKAGE))" $(VENV)/bin/python -m pytest -q -rs -p no:cacheprovider
MANYLINUX := $(if $(HAS_GLIBC),--zig --compatibility manylinux_$(subst .,_,$(OLDEST_GLIBC)))

$(PYTHON_PACKAGE)/ready: $(SOURCES) pyproject.toml $(wildcard bindings/python/qlia/*.py) $(VENV_STAMP)
	rm -rf $(BUILD)/wheel $(@D)
	$(if $(filter dev,$(PROFILE)),$(QUICK_CARGO)) PATH="$(abspath $(VENV))/bin:$$PATH" \
	  maturin build --quiet --profile $(PROFILE:dev=release) $(MANYLINUX) --interpreter $(VENV)/bin/python --out $(BUILD)/wheel
	$(VENV)/bin/python -m zipfile --extract $(BUILD)/wheel/*.whl $(@D)
	touch $@

.PHONY: wheel python-package
wheel: $(PYTHON_PACKAGE)/ready
	@echo $(BUILD)/wheel/*.whl

python-package: $(VENV_STAMP)
	@if test -f $(VENV_STAMP); then $(MAKE) --no-print-directory wheel PROFILE=$(PROFILE); fi

TESTS += test-python
test-python: python-package
	@$(call with_python,the Python package,$(PYTEST) bindings/python/tests)

LINTS += lint-bindings
lint-bindings: $(VENV_STAMP)
	@$(call with_python,mypy,$(VENV)/bin/mypy --strict --allow-subclassing-any --cache-dir build/mypy bindings/python/qlia)
