name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    # Debian, since Ubuntu's chromium is a snap. Node.js 20 is the oldest that the docs name, and
    # builds the npm package. .ci/run gets the other runtimes from npm.
    container:
      image: node:20-bookworm
      # Without an init process, nothing collects the children of the servers that tests end.
      options: --init
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*'
      - run: bash .ci/run

  std:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
      - run: deno task test
        working-directory: examples/std

  publish:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: [test, std]
    runs-on: ubuntu-latest
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
      - name: The tag must name the version in deno.json
        run: test "$GITHUB_REF_NAME" = "v$(jq -r .version deno.json)"
      - run: deno publish
