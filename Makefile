PYTHON ?= python3
BIN := .venv/bin
SOURCES := Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)
export PYO3_PYTHON := $(CURDIR)/$(BIN)/python

.PHONY: build demo test lint bench

build: .venv/built

demo: build
	$(BIN)/pyspam demo

test: build
	cargo test --locked --workspace --exclude pyspam-python
	$(BIN)/pytest

lint: build
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest pyspam._core

bench: build
	$(BIN)/python benches/speed.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

# An editable install with a release build of the extension.
.venv/built: pyproject.toml $(SOURCES) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[test,lint]'
	$(BIN)/python -m compileall -q pyspam
	touch $@
