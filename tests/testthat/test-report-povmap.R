test_that("the coefficient table rounds and stars", {
  fit <- fit_model_data(model_data(1))
  table <- ebp_reportcoef_table(fit, decimals = 1)
  expect_identical(table$coeff, sprintf("%.1f***", fixef(fit)))
  small <- format(sqrt(vcov(fit)[2, 2]), digits = 2)
  expect_identical(ebp_reportcoef_table(fit, 0)$std_error[2], small)
  shapes <- summary(fit)$normality
  expect_equal(ebp_normalityfit(fit)$value[3:6], c(t(shapes[c("Skewness", "Kurtosis")])))
})

test_that("areas rank by count or by rate", {
  fit <- toy_result(c("a", "b", "c"), c(0.5, 0.2, 0.1))
  census <- data.frame(area = c("c", "a", "b", "c"), persons = c(50, 2, 10, 50))
  rank <- function(...) ebp_report_byrank(fit, census, "area", "persons", indicator = "Mean", ...)
  expect_equal(rank()$poor_count, c(10, 2, 1))
  expect_identical(rank(byrank_indicator = "rate", number_to_list = 2)$domain, c("a", "b"))
  expect_identical(rank(number_to_list = 1, head = FALSE)$domain, "a")
  expect_error(ebp_report_byrank(fit, indicator = "Mean"), class = "saekit_error_argument")
})

test_that("means are tested with the survey's standard error", {
  table <- ebp_test_means(c("age", "education"), example_survey, example_census)
  t <- t.test(example_survey$age, mu = mean(example_census$age))$statistic[[1]]
  expect_equal(table$pvalue[1], 2 * pnorm(-abs(t)))
  expect_equal(sort(table$pop_means[-1]), sort(c(proportions(table(example_census$education)))),
    ignore_attr = TRUE
  )
  weighted <- ebp_test_means("age", example_survey, example_census, "weight", "hh_size")
  expect_equal(weighted$pop_means, with(example_census, weighted.mean(age, hh_size)))
  expect_equal(weighted$smp_means, with(example_survey, weighted.mean(age, weight)))
})

test_that("the descriptives average the CVs over each region's population", {
  fit <- example_fit("ebp")
  tables <- ebp_reportdescriptives(
    fit, example_fit("direct"), example_census, "district", example_survey,
    weights = "weight", CV_level = "region"
  )
  row <- match(example_census$district, fit$ind$Domain)
  cv <- sqrt(fit$MSE$Head_Count) / fit$ind$Head_Count
  expect_equal(tables$cv_table$ebp_cv, as.vector(tapply(cv[row], example_census$region, mean)))
  expect_equal(tables$basicinfo_df$census[c(1, 3)], c(nrow(example_census), nrow(fit$ind)))
  expect_equal(tables$poverty_df$model, c(mean(fit$ind$Head_Count[row]), 6000))
  expect_equal(
    tables$poverty_df$survey[1], with(example_survey, weighted.mean(income < 6000, weight))
  )
})

test_that("the CV table holds the direct estimator's bootstrap and the Poisson formula", {
  fit <- ebp(income ~ age + education, example_census, "district", example_survey, "district",
    threshold = 6000, transformation = "log", indicators = "Head_Count", MSE = TRUE, B = 5,
    weights = "weight"
  )
  # Some replicates miss the smallest district, and a message says so.
  suppressMessages({
    table <- ebp_compute_cv(fit, "education", designvar = "region", smp_data = example_survey)
    run <- function(...) {
      direct("income", example_survey, "district", "weight", "region",
        threshold = 6000, var = TRUE, B = 200, indicators = "Head_Count", ...
      )
    }
    peer <- run()
    calibrated <- run(boot_type = "calibrate", X_calib = model.matrix(~education, example_survey))
  })
  expect_equal(table$Direct_Head_Count, peer$ind$Head_Count)
  cv <- sqrt(peer$MSE$Head_Count) / peer$ind$Head_Count
  expect_equal(table$DesignEffect_CV, cv)
  expect_equal(table$CB_Head_Count_CV, sqrt(calibrated$MSE$Head_Count) / peer$ind$Head_Count,
    tolerance = 1e-6
  )
  poor <- with(example_survey, weight[income < 6000 & district == as.character(table$Domain[1])])
  expect_equal(table$HT_Head_Count_CV[1], sqrt(sum(poor^2 - poor)) / sum(poor))
  found <- suppressMessages(ebp_compute_cv(fit, "education", designvar = "region"))
  expect_identical(found, table)
  example_survey <- example_survey[-1, ]
  expect_error(ebp_compute_cv(fit, designvar = "region"), "smp_data", class = "saekit_error")
})

test_that("the tables follow the columns that scripts add to a result", {
  fit <- ebp(income ~ age, example_census, "district", example_survey, "district",
    threshold = 6000, transformation = "log", indicators = "Head_Count", MSE = TRUE, B = 5
  )
  table <- function(fit, ...) suppressMessages(ebp_compute_cv(fit, B = 5, ...))
  edited <- fit
  edited$framework$smp_data$zone <- example_survey$region
  names <- data.frame(Domain = rev(levels(fit$ind$Domain)), name = "a name", code = 1:60)
  edited$ind <- merge(names, fit$ind, sort = FALSE)
  expect_equal(table(edited, designvar = "zone")[-1], table(fit, designvar = "region")[-1])
  expect_equal(ebp_report_byrank(edited), ebp_report_byrank(fit), ignore_attr = "row.names")
  edited$ind <- edited$ind[-1, ]
  expect_error(table(edited), "one row for each", class = "saekit_error_argument")
})

test_that("the tables pair areas and categories as the fit does", {
  census <- transform(example_census,
    district = sprintf("%02d", as.integer(district)), sex = toupper(sex)
  )
  survey <- transform(example_survey, district = as.integer(district))
  suppressMessages({
    fit <- ebp(income ~ assets, census, "district", survey, "district",
      threshold = 6000, indicators = "Head_Count", MSE = TRUE, B = 2
    )
    table <- ebp_compute_cv(fit, B = 20)
    means <- ebp_test_means("sex", survey, census)
  })
  expect_equal(table$Direct_Head_Count, c(tapply(survey$income < 6000, survey$district, mean)),
    ignore_attr = TRUE
  )
  expect_equal(means, ebp_test_means("sex", survey, example_census))
})
