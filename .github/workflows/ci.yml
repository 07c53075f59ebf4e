name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  test:
    name: Node ${{ matrix.node }}
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24]
    steps:
      - uses: actions/checkout@v6
        with:
          # The compatibility test builds an old commit.
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - uses: actions/setup-go@v6
        with:
          go-version: stable
          cache: false
      - name: Keep the pinned Kubernetes and helm between runs
        uses: actions/cache@v5
        with:
          path: ~/.cache/crd-guard
          key: programs-${{ runner.os }}-${{ runner.arch }}-${{ hashFiles('test/control-plane/binaries.ts') }}
      - run: .ci/run
