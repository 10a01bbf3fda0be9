#!/usr/bin/env bash
# Installs what .ci/run needs on Debian 12, as root: Debian's build of each package in DESCRIPTION
# where there is one, and CRAN's otherwise. It does nothing if all is there. Arrow, DuckDB and sparklyr
# are left to engines.sh.
set -euo pipefail
export DEBIAN_FRONTEND=noninteractive

installed() { [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2> /dev/null) == installed ]]; }

updated=false
update_once() { $updated || { apt-get -qq update && updated=true; }; }

apt_install() {
  local absent=()
  for package; do installed "$package" || absent+=("$package"); done
  ((${#absent[@]})) || return 0
  update_once
  apt-get -qq -o Acquire::Retries=3 -o Dpkg::Use-Pty=0 install --no-install-recommends "${absent[@]}" \
    > /dev/null
}

with_setup() {
  Rscript -e 'source("tools/setup.R")' \
    -e 'required <- requirements(".", c("Imports", "LinkingTo", "Suggests"))' \
    -e 'required <- required[!names(required) %in% engines]' -e "$1"
}

# The last line holds what readODS needs and Debian has built.
apt_install r-base-dev r-recommended r-cran-lintr r-cran-roxygen2 ca-certificates \
  ccache clang-format clang-tidy pandoc postgresql qpdf \
  r-cran-cellranger r-cran-glmnet r-cran-stringi r-cran-zip

absent=$(with_setup 'cat(tolower(missing_packages(required)))')
[[ -n $absent ]] || exit 0
update_once
built=()
for package in $absent; do
  if apt-cache show "r-cran-$package" 2> /dev/null | grep '^Version' > /dev/null; then
    built+=("r-cran-$package")
  fi
done
apt_install "${built[@]}"

# Tests hardly use these packages, so they are compiled for the shortest build.
export R_MAKEVARS_USER
R_MAKEVARS_USER=$(mktemp)
trap 'rm -f "$R_MAKEVARS_USER"' EXIT
printf 'CXX%sFLAGS = -O0\n' '' 11 14 17 > "$R_MAKEVARS_USER"
# readODS needs newer headers than Debian's cpp11 and tzdb, which R does not update by itself.
with_setup 'install_missing(c(cpp11 = "0.5.3", tzdb = "0.5.0", required), .libPaths()[1])'
