# shellcheck shell=bash
# The stages of .ci/run, which sets $work (a scratch folder) and the environment.

cpp_files() { find src \( -name '*.cpp' -o -name '*.h' \) ! -name RcppExports.cpp | sort; }

# Other packages' headers count as system headers, so that only our code draws warnings.
system_includes() {
  Rscript -e 'linked <- file.path(find.package(c("Rcpp", "RcppEigen", "RcppParallel")), "include")
    cat(paste("-isystem", c(R.home("include"), linked)))'
}

use_strict_compiler() {
  export R_MAKEVARS_USER="$work/Makevars.$BASHPID"
  cat > "$R_MAKEVARS_USER" <<END
CXX17 = ccache g++
CXX17FLAGS = -O2 -g0 -Wall -Wextra -Werror $(system_includes)
RcppExports.o: CXX17FLAGS += -Wno-cast-function-type
END
}

stage_install() { bash .ci/install.sh; }

stage_format() { cpp_files | xargs clang-format --dry-run --Werror; }

stage_layers() {
  cpp_files | grep '^src/core/' | xargs awk -f .ci/layers.awk
  Rscript .ci/layers.R
}

stage_tidy() {
  local flags
  read -ra flags <<< "$(sed -n 's/^PKG_CPPFLAGS = //p' src/Makevars) $(system_includes)"
  # Following calls into Eigen and Rcpp would take the analyser minutes for each file.
  cpp_files | sed -n 's|^src/\(.*\.cpp\)$|\1|p' | env -C src xargs -P "$(nproc)" -I {} \
    clang-tidy --quiet {} -- -std=gnu++17 -DNDEBUG "${flags[@]}" -fno-caret-diagnostics \
    -Xclang -analyzer-config -Xclang c++-template-inlining=false,max-nodes=10000
}

stage_generated() {
  local copy=$work/generated
  mkdir "$copy"
  tar -c --exclude=.git --exclude='*.o' --exclude='*.so' . | tar -x -C "$copy"
  env -C "$copy" Rscript -e 'Rcpp::compileAttributes()' \
    -e 'roxygen2::roxygenise(load_code = "source")'
  diff -ru -x .git -x '*.o' -x '*.so' . "$copy" || {
    echo "Run Rcpp::compileAttributes() and roxygen2::roxygenise(), and commit the result."
    return 1
  }
}

stage_build() {
  use_strict_compiler
  Rscript tools/setup.R
}

stage_test() {
  use_strict_compiler
  source .ci/postgres.sh
  _R_CHECK_LIMIT_CORES_=true run_every_test Rscript tools/test.R
}

stage_engines() {
  run_every_test .ci/engines.sh Rscript tools/test.R 'engine-(arrow|duckdb)'
  run_every_test .ci/engines.sh --spark Rscript tools/test.R engine-spark
}

run_every_test() {
  local log=$work/tests.$BASHPID
  "$@" | tee "$log"
  if grep -Eq '^[0-9]+ (unexpected warning|passed, .* skipped)|^0 passed' "$log"; then
    echo "Here every test must run, and without warnings."
    return 1
  fi
}

stage_lint() {
  stage_build
  Rscript .ci/lint.R
}

# The test stage runs the tests, and R CMD build the vignettes.
stage_check() { check_package --no-tests --no-vignettes; }

stage_cran() { check_package; }

check_package() {
  use_strict_compiler
  local root=$PWD folder=$work/check.$BASHPID
  mkdir -p "$folder/cran/src/contrib" "$folder/cran/web/packages"
  cd "$folder"
  # An empty local repository stands in for CRAN.
  touch cran/src/contrib/PACKAGES
  Rscript -e 'none <- data.frame(Package = character(), Maintainer = character())' \
    -e 'saveRDS(none, "cran/web/packages/packages.rds")'
  echo "options(repos = c(CRAN = 'file://$folder/cran'))" > Rprofile
  export R_PROFILE_USER="$folder/Rprofile" R_CRAN_WEB="file://$folder/cran"
  export _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false
  export _R_CHECK_FORCE_SUGGESTS_=false
  # These flags are this script's, not the package's.
  export R_CHECK_ENVIRON="$folder/check.Renviron"
  echo '_R_CHECK_COMPILATION_FLAGS_KNOWN_="${_R_CHECK_COMPILATION_FLAGS_KNOWN_} -Werror' \
    '-Wno-cast-function-type"' > "$R_CHECK_ENVIRON"
  R CMD build --no-manual "$root"
  R CMD check --as-cran --no-manual "$@" saekit_*.tar.gz
  # The notes let through are about the submission, its size, GNU make or this machine's speed.
  ! without_alias_note < saekit.Rcheck/00check.log | without_engines_note |
    grep -E '(ERROR|WARNING|NOTE)$' | grep -v '^Status' |
    grep -Ev '(CRAN incoming feasibility|package size|GNU extensions in Makefiles|checking examples) .*NOTE$'
}

# Drops the note on unregistered methods, if all that it lists are emdi's full names for accessors.
without_alias_note() {
  awk '
    function flush() { if (other) print held; held = ""; other = 0 }
    /^\*/ { flush() }
    /^\* checking S3 generic.method consistency .*NOTE$/ { held = $0; next }
    held != "" && /^  / { for (i = 1; i <= NF; i++) if ($i !~ /\.(direct|ebp|fh)$/) other = 1 }
    { print }
    END { flush() }'
}

# Drops the note that the engines are absent, if that is all that it says.
without_engines_note() {
  perl -0pe 's/^\* checking package dependencies \.+ NOTE\nPackages? suggested but not available for checking:(\W+(arrow|duckdb|sparklyr))+\W*?\n(?=\*)//m'
}
