name: CI
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm # .ci/run needs Debian and root
    timeout-minutes: 60
    env:
      # The public site lists are not part of the repository.
      PYTEST_ADDOPTS: -k "not on_each_real_list"
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # make check-release needs the release's commit
      - run: git config --global --add safe.directory '*'
      - run: bash .ci/run
