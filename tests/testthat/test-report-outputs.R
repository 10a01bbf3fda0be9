# The contract that every kind of result keeps.
for (kind in names(example_fitters)) {
  test_that(paste(kind, "has every table"), {
    fit <- example_fit(kind)
    name <- one_indicator(fit, NULL)
    estimator <- if (kind %in% c(names(random_arguments), "fh_time")) kind else "ebp"
    expect_s3_class(fit, c(paste0("saekit_", estimator), "saekit"), exact = TRUE)
    for (table in list(fit$MSE, fit$CI$lower, fit$CI$upper, fit$domains)) {
      expect_identical(table$Domain, fit$ind$Domain)
    }
    expect_output(print(fit), result_title(fit), fixed = TRUE)
    expect_output(print(summary(fit)), "In-sample domains")
    expect_identical(summary(fit)$in_smp + summary(fit)$out_of_smp, nrow(fit$ind))

    table <- as.data.frame(fit)
    expect_equal(table[[paste0(name, "_CV")]], sqrt(fit$MSE[[name]]) / fit$ind[[name]])
    expect_true(all(table[[paste0(name, "_Lower")]] <= table[[paste0(name, "_Upper")]]))
    long <- tidy(fit, "estimates", conf.int = TRUE)
    expect_identical(long$conf.low[long$term == name], fit$CI$lower[[name]])
    expect_gte(with(tidy(fit, conf.int = TRUE), min(conf.high - conf.low, na.rm = TRUE)), 0)
    expect_identical(dim(glance(fit)), c(1L, 15L))
    expect_identical(compare_pred(fit, fit)[[paste0(name, "_2")]], fit$ind[[name]])
    expect_length(getGroups(fit), nrow(getData(fit)))

    diagnosis <- expect_silent(diagnose(fit))
    findings <- diagnosis$findings
    expect_identical(is.na(findings$remedy), findings$status != "warning")
    expect_output(print(diagnosis), "precision")
    for (check in findings$check) expect_s3_class(flagged_areas(diagnosis, check), "data.frame")
  })

  test_that(paste(kind, "has every picture and file"), {
    for (package in c("ggplot2", "sf", "openxlsx", "readODS")) skip_if_not_installed(package)
    fit <- example_fit(kind)
    name <- one_indicator(fit, NULL)
    withr::local_seed(1)
    before <- list(.Random.seed, grDevices::dev.list())
    if (kind != "direct") expect_s3_class(qqnorm(fit, draw = FALSE), "ggplot")
    direct <- if (kind %in% c("sem_ebp", "direct")) example_fit("direct")
    for (plot in c(plot(fit, draw = FALSE), compare_plot(fit, direct, name, draw = FALSE))) {
      expect_s3_class(plot, "ggplot")
    }

    folder <- withr::local_tempdir()
    workbook <- write.excel(fit, file.path(folder, "a.xlsx"), name, CV = TRUE)
    expect_equal(openxlsx::read.xlsx(workbook, "Estimates")[[name]], fit$ind[[name]])
    workbook <- write.ods(fit, file.path(folder, "a.ods"), name, CV = TRUE)
    expect_equal(readODS::read_ods(workbook, "Estimates")[[name]], fit$ind[[name]])
    page <- file.path(folder, "a.html")
    expect_silent(report(fit, page, name, example_shapes, "district"))
    page <- readLines(page, warn = FALSE)
    expect_length(grep("alt=\"Map", page), 1)
    expect_length(grep("flag (reliable|caution|unreliable|unknown)", page), nrow(fit$ind))
    expect_identical(list(.Random.seed, grDevices::dev.list()), before)
  })
}

test_that("totals without a model, and without estimates for unsampled areas, have the outputs", {
  skip_if_not_installed("ggplot2")
  fit <- suppressMessages(domain_totals(
    income ~ urban, example_census, "district", example_survey, "district", "ht",
    weights = "weight", MSE = TRUE
  ))
  expect_null(summary(fit)$coefficients)
  expect_identical(nrow(plot(fit, draw = FALSE)$ranking$data), sum(fit$domains$sampled))
  expect_identical(quality_flags(fit)$quality == "unknown", !fit$domains$sampled)
  expect_identical(diagnose(fit)$findings$status[1:3], rep("skipped", 3))
  expect_identical(glance(fit)$nobs, nrow(example_survey))
})
