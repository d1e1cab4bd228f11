#!/bin/sh
# The same as alphazero/bench/tools/isolated.sh.
exec sh "$(dirname "$0")/../alphazero/bench/tools/isolated.sh" "$@"
