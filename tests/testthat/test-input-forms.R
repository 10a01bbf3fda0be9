# Every form of input, through every estimator that it applies to. A form's `change` is made to
# clean input. It then gives the clean estimates, with the condition it `says`; or else an `error`.

form <- function(change, needs = NULL, packages = NULL, says = NULL, error = NULL,
                 reorders = FALSE) {
  as.list(environment())
}
both <- function(change) function(x) change_both(x, change)
in_survey <- function(column, change) {
  function(x) change_both(x, change_column(column, change), identity)
}
in_census <- function(column, change) {
  function(x) change_both(x, identity, change_column(column, change))
}
in_both <- function(column, change) both(change_column(column, change))
first_is <- function(value) function(x) replace(x, 1, value)

with_value_labels <- function(x) {
  haven::labelled(as.double(x), setNames(seq_along(levels(x)), levels(x)))
}
accented <- function(district) paste0(district, "\u00e9")

scaled_income <- function(by) {
  function(x) {
    x$scale <- by
    x <- in_survey("income", function(income) income * by)(x)
    in_survey("variance", function(variance) variance * by^2)(x)
  }
}

# Saves both tables with `write`, and reads them back with `read`.
through_file <- function(extension, write, read) {
  both(function(data) {
    file <- withr::local_tempfile(fileext = extension)
    write(data, file)
    read(file)
  })
}
write_latin1 <- function(data, file) {
  lines <- capture.output(write.csv2(data, row.names = FALSE))
  writeLines(iconv(lines, "UTF-8", "latin1"), file, useBytes = TRUE)
}
write_semicolons <- function(data, file) write.csv2(data, file, row.names = FALSE)

same_forms <- list(
  "grouped tibbles" = form(both(function(x) dplyr::group_by(x, zone)), packages = "dplyr"),
  "data.tables" = form(both(data.table::as.data.table), packages = "data.table"),
  "sf objects" = form(packages = "sf", both(function(x) {
    sf::st_as_sf(cbind(x, east = 0, north = 0), coords = c("east", "north"))
  })),
  "value labels" = form(packages = "haven", function(x) {
    x <- in_both("zone", with_value_labels)(in_survey("district", with_value_labels)(x))
    in_both("assets", function(assets) haven::labelled(assets, c(refused = -9)))(x)
  }),
  "other columns with gaps" = form(both(function(x) cbind(x, note = c(NA, x$assets[-1])))),
  "reversed rows" = form(both(function(x) x[rev(seq_len(nrow(x))), ]), reorders = TRUE),
  "domains as numbers and as their text" = form(reorders = TRUE, function(x) {
    number <- function(district) 1e5 * district_number(district)
    relabel(x, function(d) sprintf("%.0f", number(d)), number, function(d) as.character(number(d)))
  }),
  "unused and reordered levels" = form(function(x) {
    x <- in_survey("district", function(d) factor(d, c("Nowhere", rev(levels(d)))))(x)
    in_census("zone", function(zone) factor(zone, c("town", "sea", "rural")))(x)
  }),
  "non-syntactic names" = form(function(x) {
    rename <- function(data) setNames(data, sub("^(assets|district)$", "the \\1 {1}", names(data)))
    x$fixed <- income ~ `the assets {1}` + zone
    x$domains <- "the district {1}"
    change_both(x, rename)
  }),
  "Latin-1 and padded names" = form(reorders = TRUE, function(x) {
    relabel(
      x, accented, function(d) iconv(accented(d), "UTF-8", "latin1"),
      function(d) paste0(" ", accented(d), " ")
    )
  }),
  "odd spaces and decomposed accents" = form(needs = "census", reorders = TRUE, function(x) {
    plain <- function(text) paste0(text, " \u00e9")
    odd <- function(text) paste0(text, "\u00a0e\u0301\u200d")
    relabel(in_survey("zone", odd)(in_census("zone", plain)(x)), odd, survey = plain)
  }),
  "text covariates" = form(in_both("zone", as.character)),
  "logical covariates" = form(in_both("zone", function(zone) zone == "town")),
  "huge covariates" = form(in_both("assets", function(assets) assets * 1e9), "covariates"),
  "tiny covariates" = form(in_both("assets", function(assets) assets * 1e-6), "covariates"),
  "huge incomes" = form(scaled_income(1e9), "scale"),
  "tiny incomes" = form(scaled_income(1e-6), "scale"),
  "poly() and no intercept" = form(needs = "covariates", reorders = TRUE, function(x) {
    x$fixed <- income ~ 0 + zone + poly(assets, 1)
    x
  })
)

reported_forms <- list(
  "leading zeros" = form(needs = "census", says = "domain_match", reorders = TRUE, function(x) {
    relabel(x, function(d) sprintf("%02d", district_number(d)), district_number)
  }),
  "letter case" = form(in_survey("district", toupper), "census",
    says = "domain_match", reorders = TRUE
  ),
  "letter case in a category" = form(in_census("zone", toupper), "census", says = "label_match"),
  "two spellings that look alike" = form(says = "near_duplicates", in_both("zone", function(zone) {
    paste0(zone, c(" area", "\u00a0area")[seq_along(zone) %% 2 + 1])
  }), needs = "covariates"),
  "empty rows" = form(both(function(x) x[c(NA, seq_len(nrow(x)), NA), ]), says = "empty_rows"),
  "missing values with na.rm" = form(needs = "weights", says = "dropped_rows", function(x) {
    x$survey <- rbind(x$survey, transform(x$survey[1, ], income = NA))
    x$na.rm <- TRUE
    x
  }),
  "collinear covariates" = form(needs = "covariates", says = "collinear", function(x) {
    x$fixed <- income ~ assets + zone + double + one
    change_both(x, function(data) transform(data, double = 2 * assets, one = 1))
  })
)

file_forms <- list(
  "Latin-1 files with decimal commas" = form(reorders = TRUE, function(x) {
    through_file(".csv", write_latin1, read.csv2)(relabel(x, accented))
  }),
  "files read by readr" = form(packages = "readr", through_file(
    ".csv", function(data, file) readr::write_excel_csv2(data, file, progress = FALSE),
    function(file) suppressMessages(readr::read_csv2(file, progress = FALSE))
  )),
  "Stata files" = form(through_file(".dta", haven::write_dta, haven::read_dta), packages = "haven"),
  "SPSS files" = form(through_file(".sav", haven::write_sav, haven::read_sav), packages = "haven"),
  "Excel files" = form(
    through_file(".xlsx", openxlsx::write.xlsx, readxl::read_excel),
    packages = c("openxlsx", "readxl")
  ),
  "decimal commas read as text" = form(
    through_file(".csv", write_semicolons, function(file) read.csv(file, sep = ";")),
    error = "column_type"
  ),
  "the wrong separator" = form(
    through_file(".csv", write_semicolons, read.delim),
    error = "missing_column"
  )
)

refused <- function(error, change, needs = NULL) form(change, needs, error = error)
with_new_zone <- function(zone) replace(as.character(zone), 1, "sea")

refused_forms <- list(
  "a missing column" = refused("missing_column", in_survey("district", function(x) NULL)),
  "a missing domain" = refused("missing_values", in_survey("district", first_is(NA))),
  "an infinite response" = refused("missing_values", in_survey("income", first_is(Inf)), "weights"),
  "a missing covariate" = refused("missing_values", in_both("assets", first_is(NA)), "covariates"),
  "a response as text" = refused("column_type", in_survey("income", first_is("n/a")), "scale"),
  "a covariate as text" = refused("column_type", in_both("assets", first_is("n/a")), "covariates"),
  "a category as a number" = refused("column_type", in_census("zone", as.integer), "census"),
  "a new category" = refused("new_category", in_census("zone", with_new_zone), "census"),
  "unrelated domain codes" = refused("domain_match", in_census("district", as.integer), "census"),
  "a negative weight" = refused("weights", in_survey("weight", first_is(-1)), "weights"),
  "a repeated area" = refused("duplicate", both(function(x) x[c(1, seq_len(nrow(x))), ]), "areas"),
  "one area" = refused("too_little_data", needs = "covariates", function(x) {
    change_both(x, function(data) data[data$district == data$district[1], ], identity)
  }),
  "a constant response" = refused(
    "too_little_data", in_survey("income", function(y) y[1] + 0 * y), c("covariates", "scale")
  )
)

# The `fit` or the class of its `error`, and the classes of what it `said`.
run_form <- function(estimator, input) {
  said <- character()
  class_of <- function(condition) sub("^saekit_(message|warning|error)_", "", class(condition)[1])
  note <- function(condition) {
    said <<- union(said, class_of(condition))
    invokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
  }
  run <- function() {
    if (is.null(input$na.rm)) estimator$run(input) else estimator$run(input, na.rm = TRUE)
  }
  tryCatch(
    list(fit = withCallingHandlers(run(), message = note, warning = note), said = said),
    saekit_error = function(error) list(error = class_of(error))
  )
}

forms <- c(same_forms, reported_forms, file_forms, refused_forms)
inputs <- list(unit = unit_input(), area = area_input())
level_of <- function(estimator) if ("areas" %in% estimator$has) "area" else "unit"
usable <- Filter(function(one) rlang::is_installed(one$package %||% "base"), form_estimators)
clean <- lapply(usable, function(one) run_form(one, inputs[[level_of(one)]]))

for (name in names(forms)) {
  test_that(paste("every estimator handles", name), {
    form <- forms[[name]]
    for (package in form$packages) skip_if_not_installed(package)
    applies <- Filter(function(one) all(form$needs %in% one$has), usable)
    expect_gt(length(applies), 0)
    changed <- lapply(inputs[unique(vapply(applies, level_of, ""))], form$change)
    outcomes <- vapply(names(applies), function(kind) {
      input <- changed[[level_of(applies[[kind]])]]
      outcome <- run_form(applies[[kind]], input)
      if (!is.null(outcome$error)) {
        return(outcome$error)
      }
      tolerance <- (if (form$reorders) applies[[kind]]$noisy) %||% 1e-6
      verdict <- compare_estimates(outcome$fit, clean[[kind]]$fit, input, tolerance)
      toString(c(verdict, setdiff(outcome$said, clean[[kind]]$said)))
    }, character(1))
    expected <- form$error %||% toString(c("same", form$says))
    expect_identical(outcomes, vapply(applies, function(one) expected, character(1)))
  })
}
