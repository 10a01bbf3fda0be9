#!/usr/bin/env bash
# Builds and tests the package with clang, and cross-compiles the core for arm64 Linux and for
# Windows. The cross-compiled code is not run.
# Usage: tools/portability.sh [clang] [arm64] [mingw]
# On Debian: apt-get install clang g++-aarch64-linux-gnu g++-mingw-w64-x86-64-posix
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

require() {
  command -v "$1" > /dev/null || { echo "$1 is not installed; see the top of $0." >&2; exit 1; }
}

with_clang() {
  require clang++
  mkdir -p "$work/library"
  printf 'CXX17 = clang++\nCXX17FLAGS = -O2\n' > "$work/Makevars"
  R_LIBS="$work/library${R_LIBS:+:$R_LIBS}" R_MAKEVARS_USER="$work/Makevars" Rscript tools/test.R
}

cross_compile() {
  require "$1"
  local eigen
  eigen=$(Rscript -e 'cat(system.file("include", package = "RcppEigen", mustWork = TRUE))')
  find src/core -name '*.cpp' -printf '%P\n' | xargs -P "$(nproc)" -I {} sh -c \
    '"$1" -std=gnu++17 -O2 -Wall -Wextra -Werror -DEIGEN_DONT_PARALLELIZE -Isrc -isystem "$2" \
      -c "src/core/$3" -o "$4/$(basename "$3").o"' - "$1" "$eigen" {} "$work"
  echo "The core compiles with $1."
}

(($#)) || set -- clang arm64 mingw
for target; do
  case $target in
    clang) with_clang ;;
    arm64) cross_compile aarch64-linux-gnu-g++ ;;
    mingw) cross_compile x86_64-w64-mingw32-g++-posix ;;
    *) echo "There is no target '$target'. Choose from clang, arm64 and mingw." >&2; exit 2 ;;
  esac
done
