# shellcheck shell=bash

# passes_each FILTER... -- COMMAND...: runs the tests that match, and fails unless each filter has one that passes.
passes_each() {
  local filters=() filter report
  while [ "$1" != -- ]; do filters+=("$1") && shift; done
  shift
  report=$("$@" -- "${filters[@]}") || { echo "$report" && return 1; }
  for filter in "${filters[@]}"; do
    grep -q "^test .*$filter.* ok$" <<< "$report" || { echo "FAIL no test matches $filter" && return 1; }
  done
  grep '^test result' <<< "$report"
}
