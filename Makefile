# Every target sets up what it needs on Debian or Ubuntu, QGIS included.
BIN := .venv/bin

.PHONY: test lint demo zip benchmarks test-debian13 reference setup

test: lint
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

test-debian13:
	MIRROR='$(MIRROR)' bash scripts/debian13.sh -q

reference: setup
	$(BIN)/python scripts/reference.py

setup:
	@bash scripts/setup.sh
