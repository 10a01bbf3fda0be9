# Set-up shared by the scripts in tools/, in base R alone. `Rscript tools/setup.R` installs saekit
# and does nothing else. Run each script from the repository's root.
#
# Packages go to the first library on R's search path (R_LIBS chooses it), or to the personal
# library if that one is read-only. saekit is compiled in a copy of the sources inside the library,
# so the checkout stays clean and unchanged files are not compiled again.

# Optional packages that take long to build. Only the files test-engine-*.R need them.
engines <- c("arrow", "duckdb", "sparklyr")

# Installs what is missing or out of date, and returns the folder that holds the copy.
set_up <- function(root, also = character()) {
  lib <- choose_library()
  .libPaths(c(lib, .libPaths()))
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  if (!nzchar(Sys.getenv("MAKEFLAGS"))) {
    Sys.setenv(MAKEFLAGS = paste0("-j", min(4, max(1, parallel::detectCores(), na.rm = TRUE))))
  }
  optional <- requirements(root, "Suggests")
  install_missing(c(requirements(root, c("Imports", "LinkingTo")), optional[also]), lib)
  install_saekit(root, lib)
}

choose_library <- function() {
  personal <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep, fixed = TRUE)[[1]]
  for (lib in c(.libPaths()[1], setdiff(personal, "NULL"), file.path(tempdir(), "library"))) {
    dir.create(lib, recursive = TRUE, showWarnings = FALSE)
    # file.access() is unreliable on Windows and on network drives.
    probe <- tempfile(tmpdir = lib)
    if (dir.create(probe, showWarnings = FALSE)) {
      unlink(probe, recursive = TRUE)
      return(normalizePath(lib, winslash = "/"))
    }
  }
  stop("No R library is writable. Set R_LIBS to a folder of your own.", call. = FALSE)
}

# The lowest version of each package in these fields of DESCRIPTION, named by package.
requirements <- function(root, fields) {
  listed <- read.dcf(file.path(root, "DESCRIPTION"), fields)
  entries <- trimws(unlist(strsplit(listed[!is.na(listed)], ",")))
  versions <- ifelse(grepl(">=", entries), gsub(".*>=\\s*|\\)", "", entries), "0.0")
  stats::setNames(versions, sub("[ (].*", "", entries))
}

# Loads no package, since a loaded one could not be replaced by a newer version.
missing_packages <- function(required) {
  present <- vapply(seq_along(required), function(i) {
    tryCatch(utils::packageVersion(names(required)[i]) >= required[i], error = function(e) FALSE)
  }, logical(1))
  unique(names(required)[!present])
}

install_missing <- function(required, lib) {
  absent <- missing_packages(required)
  if (length(absent) == 0) {
    return(invisible())
  }
  message("Installing ", toString(absent), " into ", lib)
  repos <- getOption("repos")
  repos[repos == "@CRAN@"] <- "https://cloud.r-project.org"
  old <- options(timeout = max(600, getOption("timeout")))
  on.exit(options(old))
  # testthat needs fs, which otherwise asks for a system library.
  Sys.setenv(USE_BUNDLED_LIBUV = "1")
  if ("RcppParallel" %in% absent && .Platform$pkgType == "source" && !nzchar(Sys.which("cmake"))) {
    # From version 6 it needs CMake to build.
    archived <- "/src/contrib/Archive/RcppParallel/RcppParallel_5.1.10.tar.gz"
    utils::install.packages(paste0(repos[[1]], archived), lib = lib, repos = NULL)
    absent <- missing_packages(required)
  }
  if (length(absent) > 0) utils::install.packages(absent, lib = lib, repos = repos)
  absent <- missing_packages(required)
  if (length(absent) > 0) {
    stop("Could not install ", toString(absent), ". The reason is printed above.", call. = FALSE)
  }
}

install_saekit <- function(root, lib) {
  copy <- file.path(lib, ".saekit-build")
  sources <- package_files(root)
  mirror(root, copy, sources)
  makevars <- makevars_file()
  linked <- names(requirements(root, "LinkingTo"))
  toolchain <- c(
    R.version.string, readLines(makevars, warn = FALSE),
    vapply(linked, function(name) format(utils::packageVersion(name)), "", USE.NAMES = FALSE)
  )
  fingerprint <- function(files) c(toolchain, paste(checksums(copy, files), files))

  stamp <- file.path(lib, "saekit", "fingerprint")
  wanted <- fingerprint(sources[!startsWith(sources, "tests/")])
  if (!stamp_matches(stamp, wanted)) {
    # make notices a changed .cpp file, but not a changed header or flag, nor a removed file.
    headers <- fingerprint(sources[startsWith(sources, "src/") & !endsWith(sources, ".cpp")])
    header_stamp <- file.path(copy, ".headers")
    stale <- if (stamp_matches(header_stamp, headers)) "[.](so|dll)$" else "[.](o|so|dll)$"
    unlink(list.files(file.path(copy, "src"), stale, recursive = TRUE, full.names = TRUE))
    writeLines(headers, header_stamp)
    compile(copy, lib, makevars)
    writeLines(wanted, stamp)
  }
  invisible(copy)
}

package_files <- function(root) {
  files <- list.files(root, recursive = TRUE)
  wanted <- grepl("^(DESCRIPTION$|NAMESPACE$|(R|data|inst|man|src|tests)/)", files)
  sort(files[wanted & !grepl("[.](o|so|dll)$", files)], method = "radix")
}

checksums <- function(folder, files) unname(tools::md5sum(file.path(folder, files)))

stamp_matches <- function(stamp, lines) file.exists(stamp) && identical(readLines(stamp), lines)

# Makes `copy` hold exactly these files of `root`, and leaves the unchanged ones untouched.
mirror <- function(root, copy, files) {
  unlink(file.path(copy, setdiff(package_files(copy), files)))
  copied <- checksums(copy, files)
  changed <- files[is.na(copied) | copied != checksums(root, files)]
  for (folder in unique(dirname(file.path(copy, changed)))) {
    dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  }
  from <- file.path(root, changed)
  if (!all(file.copy(from, file.path(copy, changed), overwrite = TRUE, copy.mode = FALSE))) {
    stop("Could not copy the sources to ", copy, call. = FALSE)
  }
}

# The user's own compiler settings, or else R's without debug symbols, which are slow to build.
makevars_file <- function() {
  own <- tools::makevars_user()
  if (length(own) > 0) {
    return(own[1])
  }
  file <- tempfile()
  writeLines("CXX17FLAGS += -g0", file)
  file
}

compile <- function(copy, lib, makevars) {
  message("Installing saekit into ", lib, " (the first build takes a few minutes)")
  Sys.setenv(R_MAKEVARS_USER = makevars)
  log <- tempfile()
  arguments <- c("CMD INSTALL --no-multiarch --no-test-load -l", shQuote(lib), shQuote(copy))
  if (system2(file.path(R.home("bin"), "R"), arguments, stdout = log, stderr = log) != 0) {
    writeLines(readLines(log), stderr())
    stop("Could not build saekit. It needs GNU make and a C++17 compiler.", call. = FALSE)
  }
}

if (sys.nframe() == 0) set_up(".")
