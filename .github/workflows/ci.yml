name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  ci:
    name: ${{ matrix.script }}
    runs-on: ubuntu-latest
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        script: [run, coverage]
    # The scripts install Debian's packages. The full-disk fault mounts a tmpfs in a namespace of its own,
    # which Docker's default profiles forbid.
    container:
      image: debian:12
      options: --init --shm-size 1g --security-opt seccomp=unconfined --security-opt apparmor=unconfined --cap-add SYS_ADMIN
    steps:
      - run: apt-get update -qq && apt-get install -qq --no-install-recommends ca-certificates curl git libicu72
      # The upgrade tests build the released commit, so they need the history.
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
          persist-credentials: false
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - run: .ci/${{ matrix.script }}
      - if: matrix.script == 'coverage'
        run: cat artifacts/coverage/SummaryGithub.md >>"$GITHUB_STEP_SUMMARY"
      - if: matrix.script == 'coverage'
        uses: actions/upload-artifact@v4
        with:
          name: coverage
          path: artifacts/coverage
