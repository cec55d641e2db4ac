# Each target installs what it lacks. docs/architecture.md says what they are for.
QGIS_PYTHON ?= /usr/bin/python3
PYTHON = .venv/bin/python
PIP = $(PYTHON) -m pip install --quiet --disable-pip-version-check
# QGIS's Python gets pytest from a folder of its own, so the system's packages stay as they are.
IN_QGIS = PYTHONPATH=.venv/qgis $(QGIS_PYTHON)

.PHONY: demo test test-engine test-engine-early test-engine-late test-plugin test-slow test-other-qgis lint bench validate docs zip qgis clean

demo: .venv/engine
	$(QGIS_PYTHON) scripts/demo.py

test: .venv/tests
	@echo "Testing the engine and the plugin side by side. Each reports when it ends, in a few minutes."
	@$(MAKE) --no-print-directory --jobs=2 --keep-going --output-sync test-engine-early test-plugin test-engine-late

# In two parts, so that the core which is free first takes the second.
LATE = tests/algorithms/report tests/algorithms/retrofit tests/release
test-engine: test-engine-early test-engine-late

test-engine-early: .venv/tests
	$(PYTHON) -m pytest -q -m "not slow" tests/algorithms $(LATE:%=--ignore=%)

test-engine-late: .venv/tests
	$(PYTHON) -m pytest -q -m "not slow" $(LATE)

test-plugin: .venv/tests
	$(IN_QGIS) -m pytest -q tests/plugin

test-slow: .venv/tests
	$(PYTHON) -m pytest -q -m slow -o faulthandler_timeout=900 tests/algorithms tests/release

test-other-qgis:
	sh scripts/other_qgis.sh

lint: .venv/tests
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	cd .venv/src && ../bin/mypy --config-file ../../pyproject.toml -p quakelines.algorithms -p quakelines.plugin
	.venv/bin/mypy scripts

bench: .venv/tests
	$(PIP) -r tests/benchmarks/requirements.txt
	PYTHONPATH=tests:scripts QGIS_PYTHON=$(QGIS_PYTHON) $(PYTHON) tests/benchmarks/run.py $(ONLY)

validate: .venv/tests
	PYTHONPATH=tests $(PYTHON) tests/benchmarks/validate.py $(ONLY)

docs: .venv/engine
	QT_HASH_SEED=0 $(QGIS_PYTHON) scripts/make_models.py
	$(QGIS_PYTHON) scripts/make_reference.py

zip:
	python3 scripts/make_zip.py

qgis:
	@sh scripts/install_qgis.sh

# The link lets the checkout be imported as quakelines, whatever its folder is called.
.venv/engine: resources/engine.txt | qgis
	test -x $(PYTHON) || $(QGIS_PYTHON) -m venv .venv
	$(PIP) -r resources/engine.txt
	mkdir -p .venv/src && ln -sfn ../.. .venv/src/quakelines
	echo ../../../src > "$$($(PYTHON) -c 'import site; print(site.getsitepackages()[0])')/quakelines.pth"
	touch $@

.venv/tests: .venv/engine resources/cluster.txt scripts/requirements-test.txt
	@# WNTR has no wheel for the newest Pythons, and is then compiled.
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info >= (3, 14))' || sh scripts/install_qgis.sh g++ python3-dev
	$(PIP) -r resources/engine.txt -r resources/cluster.txt -r scripts/requirements-test.txt
	$(PIP) --upgrade --target .venv/qgis $$(grep ^pytest scripts/requirements-test.txt)
	touch $@

clean:
	rm -rf .venv build dist
