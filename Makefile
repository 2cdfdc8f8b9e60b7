PYTHON ?= python3
BIN := .venv/bin
COMPILED_SOURCES := $(shell find tchlib backends importers -name '*.pyx' -o -name '*.pxd' -o -name '*.h')

.PHONY: build demo test lint clean

build: .venv/compiled

demo: build
	$(BIN)/tchlib demo

test: build
	$(BIN)/pytest

# mypy does not follow package-dir, so it gets a copy that is laid out like an install.
lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $$(git ls-files '*.pyx' '*.pxd')
	rm -rf build/typed && mkdir -p build/typed
	git ls-files -co --exclude-standard tchlib backends importers | tar cf - -T - | tar xf - -C build/typed
	mv build/typed/backends build/typed/importers build/typed/tchlib
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p tchlib

clean:
	rm -rf build dist *.egg-info .venv/compiled
	find tchlib backends importers -name '*.so' -delete

.venv/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/compiled

.venv/compiled: setup.py $(COMPILED_SOURCES) | .venv/installed
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@
