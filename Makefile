PYTHON ?= python3
TESTS ?= tests
SOAK ?= --seconds 300
# Options of pytest for test-lowest and test-clang.
REPEAT_WITH ?=
BIN := .venv/bin
COMPILED_SOURCES := $(shell find tchlib backends importers -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
# Python itself is not built with the sanitizers, so their runtime is preloaded, and the C++ library too, whose
# exceptions that runtime intercepts. With Python on malloc, they guard small objects too.
SANITIZED := PYTHONMALLOC=malloc \
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:malloc_context_size=0:quarantine_size_mb=32 \
	UBSAN_OPTIONS=print_stacktrace=1
# The compiler and the C++ library of macOS.
CLANG := CC=clang CXX=clang++ LDSHARED="clang -shared" LDCXXSHARED="clang++ -shared -stdlib=libc++" \
	CXXFLAGS=-stdlib=libc++
# For the runs that repeat the tests on another build.
FEWER_EXAMPLES := TCHLIB_EXAMPLES=$${TCHLIB_EXAMPLES:-50}
# A build of its own, in build/$(1)/lib.
build_apart = mkdir -p build/$(1)/lib && find build/$(1)/lib -name '*.py*' ! -name '*.so' -delete && \
	$(2) $(BIN)/python setup.py --quiet build --build-base build/$(1) --build-lib build/$(1)/lib
test_apart = cd build/$(1)/lib && PYTHONPATH="$$PWD" $(2) "$(CURDIR)/$(BIN)/pytest" -p no:cacheprovider \
	$(addprefix "$(CURDIR)"/,$(TESTS))

.PHONY: build demo test test-lowest test-clang test-lowest-clang test-3.13 soak checked-build sanitize \
	soak-sanitized lint stubs wheel wheel-test clean

build: .venv/compiled

demo: build
	@$(BIN)/tchlib demo

test: build .venv/has-test
	$(BIN)/pytest $(TESTS)

test-lowest:
	TESTS="$(TESTS) $(REPEAT_WITH)" $(FEWER_EXAMPLES) .ci/test-installed $(PYTHON) lowest

test-clang: .venv/has-test
	$(call build_apart,clang,$(CLANG))
	$(call test_apart,clang,$(FEWER_EXAMPLES) $(CLANG)) $(REPEAT_WITH)

# Both at once, which saves CI a run of the tests.
test-lowest-clang:
	$(CLANG) $(MAKE) test-lowest

test-3.13:
	TESTS="$(TESTS)" .ci/test-installed python3.13

soak: build .venv/has-test
	PYTHONPATH=tests OPENBLAS_NUM_THREADS=1 $(BIN)/python -m soak $(SOAK)

# With bounds checks, AddressSanitizer and UBSan.
checked-build: .venv/has-test
	$(call build_apart,checked,TCHLIB_CHECKED=1)

soak-sanitized: checked-build
	PYTHONPATH=build/checked/lib:tests OPENBLAS_NUM_THREADS=1 $(SANITIZED) $(BIN)/python -P -m soak --patience 1200 $(SOAK)

# It builds in its own recipe, or `make --jobs` would start this longest job last.
sanitize: .venv/has-test
	$(MAKE) checked-build
	$(call test_apart,checked,$(FEWER_EXAMPLES) $(SANITIZED)) --capture=sys --without-real-data

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $$(git ls-files '*.pyx' '*.pxd')
	$(BIN)/python .ci/lay_out.py
	cd build/imports && ../../$(BIN)/lint-imports --no-cache --no-logo ../../pyproject.toml
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p tchlib

# A stub lists only what Python uses of its compiled module, and all of that must be as it says.
stubs: build lint
	cd build/typed && MYPYPATH=. ../../$(BIN)/python -P -m mypy.stubtest --concise --ignore-missing-stub \
		--ignore-disjoint-bases --mypy-config-file ../../pyproject.toml \
		$$(find tchlib -name '*.pyi' | sed 's/.pyi$$//; s|/|.|g')

# The wheel is built from the sdist, which shows that the sdist is whole.
wheel: .venv/has-wheel
	@echo "Compiling a wheel into dist/. This takes about a minute."
	@rm -rf build/wheel && mkdir -p build/wheel
	@export PATH="$(abspath $(BIN)):$$PATH"; \
		{ pyproject-build --outdir build/wheel . && auditwheel repair --strip --wheel-dir dist build/wheel/*.whl; } \
		>build/wheel/log 2>&1 || { cat build/wheel/log; exit 1; }
	@ls dist/*.whl

wheel-test: .venv/has-test .venv/has-wheel
	.ci/install wheel

clean:
	rm -rf build dist *.egg-info .venv/compiled
	find tchlib backends importers -name '*.so' -delete

# Installs the checkout with one of its extras, so that each target gets only the libraries that it needs.
.venv/has-%: pyproject.toml
	@echo "Installing the libraries of the extra '$*' into .venv"
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@TCHLIB_COMPILE=0 $(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@

.venv/compiled: setup.py $(COMPILED_SOURCES) | .venv/has-compile
	@echo "Compiling tchlib. The first time, this takes about a minute."
	@$(BIN)/python setup.py --quiet build_ext --inplace
	@touch $@
