# Drawing a study's surveys and running its estimators, here or on the workers of a future plan.

run_surveys <- function(setup, seeds) {
  workers <- count_workers()
  bar <- cli::cli_progress_bar("Surveys", total = nrow(seeds))
  if (workers == 0) {
    return(lapply(seq_len(nrow(seeds)), function(k) {
      run <- run_survey(seeds[k, ], setup)
      cli::cli_progress_update(id = bar)
      run
    }))
  }
  local_random_state()
  imports <- function_imports(functions_in(
    list(setup$estimators, setup$targets, setup[["design"]], Filter(is.function, setup["source"]))
  ))
  # Each share carries the population, so a worker gets only enough of them to move the bar.
  count <- min(5 * workers, nrow(seeds))
  shares <- split(seq_len(nrow(seeds)), ceiling(seq_len(nrow(seeds)) * count / nrow(seeds)))
  runs <- vector("list", nrow(seeds))
  waiting <- names(shares)
  running <- list()
  while (length(waiting) + length(running) > 0) {
    if (length(running) < workers && length(waiting) > 0) {
      own <- seeds[shares[[waiting[[1]]]], , drop = FALSE]
      running[[waiting[[1]]]] <- launch_surveys(own, setup, imports)
      waiting <- waiting[-1]
      next
    }
    done <- await_one(running)
    runs[shares[[done]]] <- future::value(running[[done]])
    running[[done]] <- NULL
    cli::cli_progress_update(inc = length(shares[[done]]), id = bar)
  }
  runs
}

launch_surveys <- function(seeds, setup, imports) {
  share <- list(run = run_survey, seeds = seeds, setup = setup)
  future::future(
    quote(apply(.saekit_share$seeds, 1, .saekit_share$run, .saekit_share$setup, simplify = FALSE)),
    substitute = FALSE, envir = globalenv(), seed = NULL, label = "saekit",
    globals = c(list(.saekit_share = share), imports$globals),
    packages = c(imports$packages, "saekit")
  )
}

# One survey's `truth`, `line`, `sampled` domains and `fits`.
run_survey <- function(seeds, setup) {
  # What there is to say of the population was said of the first.
  population <- setup[["population"]] %||%
    suppressMessages(suppressWarnings(study_population(setup, seeds[["population"]])))
  rows <- place_domains(setup$known_domains, population$domains)
  if (anyNA(rows) || length(rows) != length(population$domains)) {
    stop_saekit("The function {.arg pop_data} must give the same domains every time.", "argument")
  }
  survey <- seeded(seeds[["survey"]], study_survey(population, setup))
  given <- list(
    smp_data = survey, pop_data = population$data[names(population$data) != setup$response],
    threshold = setup$targets$threshold %||% population$line, seed = seeds[["fit"]]
  )
  estimators <- setup$estimators
  estimators[["Direct"]] <- estimators[["Direct"]] %||% function(smp_data, threshold) {
    suppressWarnings(weighted_figures(smp_data, smp_data[[setup$weights]], setup, threshold))
  }
  fits <- Map(function(estimator, name) {
    outcome <- record_conditions(seeded(given$seed, call_estimator(estimator, given)))
    read <- if (!outcome$failed) read_fit(outcome$value, name, colnames(population$truth), setup)
    c(read, outcome["conditions"])
  }, estimators, names(estimators))
  list(
    truth = population$truth[rows, , drop = FALSE], line = population$line, fits = fits,
    sampled = seq_along(rows) %in% place_domains(survey[[setup$domains]], setup$known_domains)
  )
}

place_domains <- function(from, to) {
  suppressMessages(match_domains(from, to, "estimators", "pop_data"))
}

study_survey <- function(population, setup) {
  if (is.null(setup[["design"]])) {
    return(draw_survey_rows(population$data, population$frame, setup$plan))
  }
  survey <- setup$design(population$data)
  needed <- c(setup$domains, setup$response, setup$weights)
  if (!is.data.frame(survey) || !all(needed %in% names(survey))) {
    stop_saekit(
      "The function {.arg design} must return a data frame with {list_values(needed)}.", "argument"
    )
  }
  survey
}

# Arguments are passed as names, so that a result's call does not hold the data.
call_estimator <- function(estimator, given) {
  formal <- names(formals(args(estimator)))
  named <- intersect(names(given), formal)
  places <- if ("..." %in% formal) 2 else length(setdiff(formal, named))
  unnamed <- utils::head(setdiff(c("smp_data", "pop_data"), named), places)
  arguments <- lapply(c(unnamed, stats::setNames(nm = named)), as.symbol)
  eval(as.call(c(quote(estimator), arguments)), given)
}

# The `value` of `expr`, whether it `failed`, and the type, class and text of its `conditions`. The
# text does not depend on the console.
record_conditions <- function(expr) {
  rlang::local_options(cli.num_colors = 1, cli.unicode = FALSE, cli.condition_width = Inf)
  conditions <- list()
  note <- function(condition, type) {
    text <- trimws(gsub("\\s+", " ", conditionMessage(condition)))
    conditions[[length(conditions) + 1]] <<- c(type, class(condition)[[1]], text)
  }
  failed <- FALSE
  value <- tryCatch(
    withCallingHandlers(expr, message = rlang::cnd_muffle, warning = function(warning) {
      note(warning, "warning")
      rlang::cnd_muffle(warning)
    }),
    error = function(error) {
      failed <<- TRUE
      note(error, "error")
    }
  )
  list(value = if (!failed) value, failed = failed, conditions = conditions)
}
