name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # .ci/apidiff reads the released commit
      - uses: actions/setup-go@v5
        with:
          go-version: stable
      # As root, so that the specs of veth wiring run too.
      - run: sudo --preserve-env env "PATH=$PATH" .ci/run
