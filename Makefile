# Each target makes its own virtual environment, and installs again only when setup.cfg changes.
PYTHON ?= python3
# Extras of the test environment. Tests that need `oracles` or `dask` skip without them.
EXTRAS ?= test

comma := ,
TEST_READY := .venv-test/ready-$(subst $(comma),-,$(EXTRAS))

define install
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --editable "$(1)"
	touch $@
endef

.PHONY: demo test doc benchmarks

demo: .venv-demo/ready
	.venv-demo/bin/otwindlife demo

test: $(TEST_READY)
	.venv-test/bin/python -m pytest -q -n auto --maxprocesses 4

doc: .venv-doc/ready
	.venv-doc/bin/python -m sphinx -W --keep-going -q doc doc/_build/html

benchmarks: .venv-benchmarks/ready
	.venv-benchmarks/bin/python benchmarks/run.py

.venv-demo/ready: setup.cfg
	$(call install,.)

$(TEST_READY): setup.cfg
	$(call install,.[$(EXTRAS)])

.venv-doc/ready: setup.cfg
	$(call install,.[doc])

.venv-benchmarks/ready: setup.cfg
	$(call install,.[oracles])
