# The checks that need no sample files and no peer programs. `.ci/run` has all the checks.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  CARGO_INCREMENTAL: 0

jobs:
  rust:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup update --no-self-update stable && rustup default stable
      - run: cargo run --locked --bin cbf -- info fixtures/frame_0001.cbf
      - run: cargo test --locked --workspace
      - run: cargo clippy --locked --all-targets --all-features -- -D warnings

  python:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      # The licence files of each crate are symbolic links, which the wheel must follow.
      - run: git config --global core.symlinks true
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install './crates/cbf-python[test]' ./crates/cbf-pycbf
      - if: runner.os == 'Linux'
        run: pytest crates/cbf-python/tests crates/cbf-pycbf/tests
      # The other tests fork processes and send signals as Linux does.
      - if: runner.os != 'Linux'
        run: pytest crates/cbf-python/tests/test_{manual,headers,pixels,pickles}.py

  lints:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          # The check of the released API builds the last release from the history.
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: rustup update --no-self-update stable && rustup default stable
      - run: cargo fmt --check
      - run: .ci/lint-features
      - run: cargo doc --locked --no-deps --all-features
        env:
          RUSTDOCFLAGS: -D warnings
      - run: pip install ruff mypy numpy fabio gemmi h5py pyFAI
      - run: ruff check . && ruff format --check . && mypy
      - run: cargo install --locked cargo-deny cargo-semver-checks
      - run: cargo deny check licenses
      - run: cargo xtask semver

  oldest-rust:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: |
          version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
          rustup toolchain install --no-self-update --profile minimal "$version"
          cargo "+$version" check --locked --workspace --all-features
