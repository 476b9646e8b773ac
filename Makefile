PYTHON ?= python3
BIN := .venv/bin
SOURCES := Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)
export PYO3_PYTHON := $(CURDIR)/$(BIN)/python
# Compiling every module of every dependency takes minutes, so Python is left to compile those that it imports.
INSTALL := -m pip install --quiet --no-compile
LINUX := x86_64-unknown-linux-gnu aarch64-unknown-linux-gnu
unexport PYTHONDONTWRITEBYTECODE

.PHONY: build demo test test-rust test-python test-arm lint wheel wheels wheel-test dist-test site bench

build: .venv/built

demo: build
	$(BIN)/pyspam demo --plot demo.html

test: test-python test-rust

test-python: build .venv/tools
	$(BIN)/pytest --numprocesses=2 --dist=loadfile

test-rust:
	cargo test --locked --workspace --exclude pyspam-python --exclude pyspam-kernels

# The tests that hold every instruction set equal. The others would take many minutes under qemu.
ARM_CRATES := runtime dna spaced screen quality place
ARM_TESTS := simd:: letters:: kernel:: join:: markers:: signature:: subtree:: every_set

# Needs qemu-user, gcc-aarch64-linux-gnu and libc6-dev-arm64-cross, and `rustup target add aarch64-unknown-linux-gnu`.
test-arm: export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER := aarch64-linux-gnu-gcc
test-arm: export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER := qemu-aarch64 -L /usr/aarch64-linux-gnu
test-arm: | $(BIN)/python
	cargo test --locked --target aarch64-unknown-linux-gnu --tests $(ARM_CRATES:%=--package pyspam-%) -- $(ARM_TESTS)
	cargo clippy --locked --target aarch64-unknown-linux-gnu --workspace --all-targets -- -D warnings

lint: build .venv/tools
	cargo fmt --all --check
	cargo fmt --manifest-path fuzz/Cargo.toml --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	cargo clippy --locked --manifest-path fuzz/Cargo.toml --target-dir target --no-default-features -- -D warnings
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python -m mypy.stubtest pyspam._core

# The wheel of this machine, and the sdist.
wheel: build
	rm -f dist/*
	$(BIN)/maturin build --release --locked --out dist
	$(BIN)/maturin sdist --out dist

# For Linux with glibc 2.17 or later. zig links against that version, and compiles the C libraries for either processor.
wheels: | $(BIN)/python
	$(BIN)/python $(INSTALL) 'maturin[zig]>=1.9,<2'
	rustup target add $(LINUX)
	rm -f dist/*
	set -e; for target in $(LINUX); do \
	PATH="$(CURDIR)/$(BIN):$$PATH" maturin build --release --locked --zig --compatibility manylinux2014 --target $$target --out dist; done
	$(BIN)/maturin sdist --out dist

wheel-test: wheel
	$(MAKE) dist-test

# What is in dist/, in a new environment and outside the checkout. The sdist is taken only as far as its metadata.
dist-test:
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python $(INSTALL) --dry-run --no-deps --no-build-isolation dist/*.tar.gz; \
	cd "$$scratch"; $(PYTHON) -m venv new; \
	new/bin/python $(INSTALL) "$(CURDIR)"/dist/*$$(uname -m).whl; \
	echo '(a:1,b:2,c:1);' > tree.nwk; new/bin/pyspam draw tree.nwk -o tree.html; \
	new/bin/python $(INSTALL) "$$(ls "$(CURDIR)"/dist/*$$(uname -m).whl)[plot]"; \
	new/bin/pyspam demo --quiet | grep 'true tree: 0 '; \
	new/bin/python "$(CURDIR)/tests/guide.py"; \
	test -f new/lib/*/site-packages/pyspam/py.typed

# Any warning fails, and so does a broken link.
site: build .venv/tools
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir target/doctrees docs site

bench: build .venv/tools
	$(BIN)/python benches/speed.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

# An editable install with a release build of the extension. Without isolation, later builds reuse this one.
.venv/built: pyproject.toml $(SOURCES) | $(BIN)/python
	$(BIN)/python $(INSTALL) 'maturin>=1.9,<2'
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python $(INSTALL) --no-build-isolation --editable '.[plot]'
	$(BIN)/python -m compileall -q pyspam
	touch $@

.venv/tools: pyproject.toml | .venv/built
	$(BIN)/python -c "import tomllib; extras = tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']; print(*sum(extras.values(), []), sep='\n')" > $@.txt
	$(BIN)/python $(INSTALL) --requirement $@.txt
	touch $@
