name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    env:
      # The runner has Chrome already, and Ubuntu's chromium package is only a snap.
      PLATE_CORE_BROWSER: /usr/bin/google-chrome
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # pip cannot install from a shallow clone's git URL
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - name: make test, changed parameters, make figures, the installed product, and the dependency floors
        run: bash .ci/run
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: figures
          path: figures/
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: site # unpack it and open index.html
          path: build/book/
