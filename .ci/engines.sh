#!/usr/bin/env bash
# Runs a command with conda-forge's R, Arrow, DuckDB and Spark in place of the system's R. It first
# installs the packages of engines.txt, if they are missing or that list has changed.
#
#   .ci/engines.sh Rscript tools/setup.R           builds saekit for that R
#   .ci/engines.sh Rscript tools/test.R engine-arrow
#   .ci/engines.sh --spark Rscript tools/test.R engine-spark
#
# sparklyr 1.9.3 fails under dbplyr 2.6, so --spark puts dbplyr 2.5 first.
set -euo pipefail

packages=$(dirname "$0")/engines.txt
cache=${SAEKIT_CI_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/saekit-ci}
prefix=$cache/engines

create() {
  micromamba create -q -y --override-channels -c conda-forge -p "$@" >&2
}

install_engines() {
  cmp -s "$packages" "$prefix/engines.txt" && return
  if ! command -v micromamba > /dev/null; then
    echo "Arrow, DuckDB and Spark come from conda-forge. Put micromamba on the PATH." >&2
    return 1
  fi
  rm -rf "$prefix" "$prefix-dbplyr" "$prefix-library"
  create "$prefix" -f "$packages"
  local series
  series=$("$prefix/bin/Rscript" -e 'cat(R.version$major, sub("[.].*", "", R.version$minor), sep = "")')
  create "$prefix-dbplyr" --no-deps "r-dbplyr=2.5.*=r$series*"
  cp "$packages" "$prefix/engines.txt"
}

mkdir -p "$cache"
{ flock 9; install_engines; } 9> "$prefix.lock"

# Packages that the system's R has built are of no use to this one.
mkdir -p "$prefix-library"
export R_LIBS=$prefix-library R_LIBS_USER=$prefix-library R_LIBS_SITE=$prefix-library
if [[ ${1:-} == --spark ]]; then
  R_LIBS+=:$prefix-dbplyr/lib/R/library
  shift
fi
export PATH=$prefix/bin:$PATH JAVA_HOME=$prefix/lib/jvm SPARK_LOCAL_IP=127.0.0.1
SPARK_HOME=$(python -c 'import importlib.util as u; print(*u.find_spec("pyspark").submodule_search_locations)')
export SPARK_HOME

# The core is optimised as for users. The bindings, which take longest, are so only on request.
export CCACHE_DIR=$cache/ccache CCACHE_NOHASHDIR=1
export CCACHE_SLOPPINESS=include_file_ctime,include_file_mtime
export R_MAKEVARS_USER=$prefix-library/Makevars
bindings=${SAEKIT_CI_BINDINGS:--O0}
cat > "$R_MAKEVARS_USER" <<END
CXX17 := $(command -v ccache || true) \$(CXX17)
CXX17FLAGS = -O2 -g0
RcppExports.o: CXX17FLAGS += $bindings
bind_%.o: CXX17FLAGS += $bindings
bridge%.o: CXX17FLAGS += $bindings
END

exec "$@"
