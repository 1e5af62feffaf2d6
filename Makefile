# Every target sets up what it needs on Debian or Ubuntu, QGIS included.
BIN := .venv/bin

.PHONY: test lint demo zip benchmarks calibration test-qt6 test-debian13 test-qgis344 test-windows reference setup

test: lint test-qt6
	$(BIN)/pytest -q --numprocesses=auto --maxprocesses=4

lint: setup
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	cd .venv/source && ../bin/lint-imports --no-cache --config ../../pyproject.toml
	cd .venv/source && ../bin/mypy --config-file ../../pyproject.toml \
		-m rockhead.__main__ -p rockhead.core -p rockhead.processing -p rockhead.plugin -p rockhead.api

demo: setup
	bash scripts/demo.sh build/demo

zip:
	python3 scripts/make_zip.py dist

benchmarks: setup
	$(BIN)/python benchmarks/run.py

# In an environment of its own, so that the versions are those that the stored numbers came from.
calibration: setup
	/usr/bin/python3 -m venv --system-site-packages .venv-calibration
	.venv-calibration/bin/pip install --quiet --requirement scripts/calibration/requirements.txt
	PYTHONPATH=.venv/source .venv-calibration/bin/python scripts/calibrate.py build/calibration
	PYTHONPATH=.venv/source .venv-calibration/bin/python scripts/calibrate_waves.py build/calibration

test-debian13:
	MIRROR='$(MIRROR)' bash scripts/debian13.sh -q

test-qgis344:
	BACKPORTS=1 MIRROR='$(MIRROR)' bash scripts/debian13.sh -q
	BACKPORTS=1 bash scripts/debian13.sh --run bash scripts/demo.sh /var/tmp/demo

# The core and the API on Windows' build of Python, under Wine.
test-windows: setup
	bash scripts/windows.sh -q tests/core tests/api

# The windows under PyQt6, and the figures with the newest libraries, all from PyPI.
test-qt6: setup .venv-qt6/requirements.txt
	.venv-qt6/bin/pytest -q tests/qt6 tests/core/test_figures.py

.venv-qt6/requirements.txt: tests/qt6/requirements.txt
	/usr/bin/python3 -m venv .venv-qt6
	.venv-qt6/bin/pip install --quiet --requirement $<
	cp $< $@

reference: setup
	$(BIN)/python scripts/reference.py

setup:
	@bash scripts/setup.sh
