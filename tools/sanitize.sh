#!/usr/bin/env bash
# Runs the tests under AddressSanitizer, LeakSanitizer and UndefinedBehaviorSanitizer, once with
# the fastest kernels and once with the portable ones. Needs Linux and GCC.
# Usage: tools/sanitize.sh [test file filter]
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/library" "$work/reports"
export R_LIBS="$work/library${R_LIBS:+:$R_LIBS}" R_MAKEVARS_USER="$work/Makevars"
cat > "$R_MAKEVARS_USER" <<END
CXX17 = $(command -v ccache || true) g++ -fsanitize=address,undefined,float-cast-overflow
CXX17FLAGS = -O1 -g1 -fno-omit-frame-pointer -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
END
Rscript -e 'source("tools/setup.R"); set_up(".", also = c("callr", "testthat", "withr"))'

# R is not built with the sanitizers, so their runtime is preloaded, with libstdc++ for exceptions.
preload="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)"
# R and the programs that it starts leak by design, so a leak must not change their exit status.
export ASAN_OPTIONS="log_path=$work/reports/asan:exitcode=0:allocator_may_return_null=1"
export UBSAN_OPTIONS="print_stacktrace=1"

status=0
for kernels in fastest portable; do
  echo "== $kernels kernels"
  if [[ $kernels == portable ]]; then export SAEKIT_KERNELS=portable; else unset SAEKIT_KERNELS; fi
  LD_PRELOAD=$preload Rscript tools/test.R "$@" 2>&1 | tee "$work/log" || status=1
  grep -Eq '^[0-9]+ passed, 0 failed' "$work/log" || status=1
done

# Every memory error counts, and each leak whose allocation has a frame in our code.
findings=$(find "$work/reports" -type f -exec awk -v RS= -v ORS='\n\n' '
  FNR == 1 { broken = 0 }
  /ERROR: AddressSanitizer/ { broken = 1 }
  broken || (/leak of/ && /saekit|src\/(bind|bridge)| in core_/)' {} +)
if [[ -n $findings ]]; then
  echo "$findings"
  status=1
fi
if ((status == 0)); then echo "The sanitizers found nothing."; fi
exit "$status"
