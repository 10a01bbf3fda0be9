# Each sets `line` where its function, which returns that number, will find it.
captures <- alist(
  list = {
    config <- list(formula = y ~ x, line = line)
    function() config$line
  },
  `list used whole` = {
    config <- list(formula = y ~ x, inner = list(line = line), get = function() config)
    function() with(config, get()$inner$line)
  },
  `start of a field's name` = {
    config <- list(line_value = line)
    function() config$line
  },
  environment = {
    config <- list2env(list(line = line))
    config$self <- config
    function() get("line", envir = config$self$self)
  },
  `parent of an environment` = {
    config <- new.env(parent = list2env(list(inherited = line)))
    function() get("inherited", config)
  },
  `function in a list` = {
    tools <- list(value = local(function() line))
    function() tools$value()
  },
  `default argument` = function(z = line) z,
  `get()` = function() get("line"),
  `get() of a variable` = {
    name <- "line"
    function() get(name)
  },
  `function by its name` = {
    helper <- function() line
    function() do.call("helper", list())
  },
  `quoted code` = {
    rule <- quote(line + 0)
    function() eval(rule)
  },
  `formula` = {
    rule <- ~ I(line)
    function() c(unclass(stats::model.frame(rule)[[1]]))
  },
  recursion = {
    even <- function(n = 2) if (n == 0) line else odd(n - 1)
    odd <- function(n) even(n - 1)
    even
  },
  dots = (function(...) function() sum(..1, ...) / 2)(line),
  `large data` = {
    table <- data.frame(value = c(numeric(1e5), line))
    function() max(table[, 1])
  },
  attribute = {
    tagged <- structure(list(1), line = line)
    function() attr(tagged, "line")
  },
  `fitted model` = {
    model <- lm(y ~ 1, data.frame(y = line))
    function() unname(predict(model, data.frame(x = 1)))
  },
  `closure of a package` = {
    curve <- approxfun(0:1, c(line, line))
    function() curve(0.5)
  },
  `S3 method` = {
    format.money <- function(x, ...) line # nolint: object_name_linter.
    function() format(structure(1, class = "money"))
  },
  `value and function of one name` = {
    median <- line
    function() median(median)
  },
  `read before it is assigned` = function() {
    if (FALSE) line <- 0
    line <- line + 0
    line
  },
  `name of base R` = {
    inner <- local(function() pi - base::pi, baseenv())
    pi <- line
    function() pi + inner()
  }
)
capturing <- function(code, line) eval(code, list2env(list(line = line), parent = globalenv()))
count_environments <- function(x) {
  count <- 0
  serialize(x, NULL, refhook = function(env) {
    count <<- count + 1
    NULL
  })
  count
}

test_that("a frozen function keeps what it uses, and its fingerprint sees that change", {
  for (name in names(captures)) {
    fun <- capturing(captures[[name]], 7)
    frozen <- freeze_function(fun)
    expect_identical(count_environments(frozen), 0, label = name)
    expect_null(attr(frozen, "unknown"), label = name)
    expect_equal(thaw_function(frozen, "It")(), 7, label = name)
    prints <- vapply(c(7, 7, 8), function(line) fingerprint(capturing(captures[[name]], line)), "")
    expect_identical(prints == prints[1], c(TRUE, TRUE, FALSE), label = name)
  }
})

test_that("a frozen function leaves out what it does not use", {
  census <- value <- weight <- numeric(1e5)
  config <- list(census = census, line = 7)
  fun <- function(y) {
    value <- list(weight = y)
    for (census in 1) value$weight <- value$weight + census
    value$weight > config$line
  }
  expect_lt(length(serialize(freeze_function(fun), NULL)), 1e4)
})

test_that("a data.table is kept as it was, and its index is no change", {
  skip_if_not_installed("data.table")
  lines <- data.table::data.table(area = c("b", "a"), line = c(7, 9))
  fun <- function() max(lines[[2]][1], nrow(lines))
  frozen <- freeze_function(fun)
  before <- fingerprint(fun)
  data.table::setindexv(lines, "area")
  expect_identical(fingerprint(fun), before)
  data.table::set(lines, 1L, "line", 8)
  expect_false(fingerprint(fun) == before)
  expect_identical(thaw_function(frozen, "It")(), 7)
})

test_that("a function of result format 1 warns if it looks values up", {
  old <- quote(local(function(y) get0("line", ifnotfound = 1)))
  expect_warning(thaw_function(old, "It"), "get0", class = "saekit_warning_unknown_inputs")
  expect_identical(expect_silent(thaw_function(quote(local(function(y) y)), "It"))(2), 2)
})

test_that("what cannot be kept is named", {
  unknown <- function(fun) attr(freeze_function(fun), "unknown")
  helper <- function() utils::read.csv("lines.csv")
  pointer <- new("externalptr")
  expect_identical(unknown(function(y) helper()), "read.csv()")
  expect_identical(unknown(function(y) getOption("line")), "getOption()")
  expect_identical(unknown(function(y) get(paste0("line", y))), "get()")
  expect_identical(unknown(function(y) str_glue("{y}")), "str_glue()")
  expect_identical(unknown(function(name) get(name)), "get()")
  expect_match(unknown(function(y) list(pointer)), "externalptr")
  limits <- setRefClass("limits", fields = list(line = "numeric"), where = environment())(line = 1)
  expect_match(unknown(function(y) y > limits$line), "limits")
  expect_warning(
    thaw_function(freeze_function(helper), "It"), "read.csv",
    class = "saekit_warning_unknown_inputs"
  )
})

test_that("predict() uses the values that a function had at the fit", {
  config <- list(formula = income ~ assets, rich = 20000, share = 0.6)
  fit <- ebp(config$formula, example_census, "district", example_survey, "district",
    L = 5, indicators = "Head_Count", threshold = function(y) config[["share"]] * median(y),
    custom_indicator = list(Rich = function(y) mean(y > config$rich))
  )
  config[c("rich", "share")] <- list(1, 1)
  expect_identical(predict(fit, example_census), fit$ind)
})

test_that("predict() warns of a function that reads what a result cannot keep", {
  fit <- ebp(income ~ assets, example_census, "district", example_survey, "district",
    indicators = "Head_Count", threshold = function(y) getOption("line", 6000)
  )
  expect_warning(predict(fit, example_census), "getOption", class = "saekit_warning_unknown_inputs")
  expect_identical(expect_silent(predict(fit, example_census, threshold = 6000)), fit$ind)
})

test_that("a saved result predicts the same in a new R process", {
  skip_if_not_installed("callr")
  limits <- list2env(list(rich = 20000))
  above <- function(y) y > limits$rich
  centre <- 40
  fit <- ebp(income ~ I(abs(age - centre)), example_census, "district", example_survey, "district",
    L = 2, threshold = 6000, indicators = "Mean",
    custom_indicator = list(Rich = function(y) mean(above(y)))
  )
  file <- withr::local_tempfile()
  saveRDS(fit, file)
  again <- callr::r(args = list(file), function(file) {
    list2env(list(limits = list(rich = 1), centre = 0), globalenv())
    loadNamespace("saekit")
    stats::predict(readRDS(file), saekit::example_census)
  })
  expect_identical(again, fit$ind)
})
