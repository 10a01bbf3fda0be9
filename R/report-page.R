#' A report for readers without R
#'
#' Writes one HTML page that needs no other file, script or network connection. It describes the
#' method, gives the findings of [diagnose()], and for each indicator shows a map, a ranking and a
#' table of estimates with intervals and [quality flags][quality_flags]. The model's summary and
#' diagnostic plots close it. An existing file is replaced only once the new one is complete.
#'
#' @inheritParams diagnose
#' @inheritParams map_plot
#' @param file String: the path of the file to write.
#' @param indicator Character vector of indicators or their groups, as in [estimators()]. The checks
#'   are of the first. `NULL` takes the result's `Head_Count`, `FH`, `Total` and `Mean`.
#' @param map_obj An sf object with the areas' shapes, or `NULL` for a report without maps.
#' @param title String: the heading of the page.
#' @return `file`, invisibly.
#' @examplesIf rlang::is_installed(c("ggplot2", "sf"))
#' fit <- direct("income", example_survey, "district", threshold = 6000, var = TRUE, B = 20)
#' report(fit, tempfile(fileext = ".html"), "Head_Count",
#'   map_obj = example_shapes, map_dom_id = "district", title = "Poverty by district"
#' )
#' @export
report <- function(object, file = "report.html", indicator = NULL, map_obj = NULL,
                   map_dom_id = NULL, map_tab = NULL, direct = NULL, cv_bands = c(0.2, 0.3),
                   population = NULL, title = "Small area estimates") {
  check_one_period(check_result(object))
  check_output_file(file)
  check_string(title)
  check_installed("ggplot2", "to draw the report's plots")
  names <- report_indicators(object, indicator)
  diagnosis <- diagnose(object, direct, names[[1]], cv_bands, population)
  unmapped <- NULL
  maps <- if (!is.null(map_obj)) {
    withCallingHandlers(
      map_plot(object, names,
        map_obj = map_obj, map_dom_id = map_dom_id, map_tab = map_tab, draw = FALSE
      ),
      saekit_message_no_shape = function(message) unmapped <<- message$areas
    )
  }
  sections <- c(
    list(Method = method_section(object), Checks = checks_section(diagnosis)),
    stats::setNames(
      lapply(names, \(name) estimates_section(object, name, maps[[name]], unmapped, cv_bands)),
      vapply(names, indicator_title, "")
    ),
    list(`Data and model` = model_section(object))
  )
  ids <- paste0("section-", seq_along(sections))
  page <- html_page(title, join_html(
    tags("h1", title),
    tags("nav", join_html(tags("a", names(sections), href = paste0("#", ids)))),
    Map(\(name, id, body) list(tags("h2", name, id = id), body), names(sections), ids, sections),
    tags("footer", paste0("Made with saekit ", utils::packageVersion("saekit"), "."))
  ))
  replace_file(file, ".html", function(path) writeBin(charToRaw(enc2utf8(unclass(page))), path))
}

report_indicators <- function(object, indicator) {
  if (!is.null(indicator)) {
    select_indicators(object, indicator)
    return(unique(unlist(lapply(indicator, select_indicators, object = object))))
  }
  main <- main_indicators(object)
  main <- c(rbind(paste0(main, "_bench"), paste0(main, "_Bench"), main))
  found <- intersect(main, indicator_names(object))
  if (length(found) > 0) found else one_indicator(object, NULL)
}

method_section <- function(object) {
  facts <- method_facts(object)
  list(tags("p", method_text(object)), html_table(list(names(facts), facts)))
}

method_text <- function(object) {
  area_level <- "Each area's survey estimate is combined with a prediction from its characteristics,
    and counts for more the more precise it is. Areas without a survey estimate get the prediction."
  unit_level <- "A model fitted to the survey links the outcome to characteristics that are also
    known for the population, with an effect for each area. It predicts the outcome in every area,
    surveyed or not."
  if (is_logistic(object[["model"]])) {
    unit_level <- paste(unit_level, "The outcome is a yes or a no, so the model gives each unit a
      probability, and an area's mean is its rate.")
  }
  if (is_two_part(object[["model"]])) {
    unit_level <- paste(unit_level, "It has two parts: one for whether the outcome is above zero,
      and one for its amount if so.")
  }
  if (has_flexible_errors(object)) {
    unit_level <- paste(unit_level, "It learns from the survey how outcomes scatter around its
      predictions, and how that differs between areas.")
  }
  switch(result_kind(object),
    direct = "Each area's estimate uses only the units surveyed in that area, and no model. Areas
      with few surveyed units have imprecise estimates, and areas with none have no estimate.",
    ebp = unit_level,
    sem_ebp = paste(unit_level, "The survey recorded only bands, so values within them were drawn
      repeatedly while fitting the model."),
    kde_ebp = paste(unit_level, "Only area means are estimated, which needs no more than summaries
      of the population."),
    domain_totals = if (has_unit_model(object)) {
      paste(unit_level, "The estimates are the areas' totals.")
    } else {
      "Each area's total is estimated by weighting the surveyed units up to the population."
    },
    fh = paste(area_level, if (object$method$method == "hb") {
      "The model is Bayesian, and its precision allows for not knowing how much the areas differ."
    }),
    fh_time = paste(area_level, "It also draws on the area's estimates in other periods."),
    fh_mi = paste(area_level, "Missing answers were filled in several times, and the precision
      allows for that."),
    fh_merf = paste(area_level, "The prediction comes from a random forest."),
    fh_beta = paste(area_level, "The model is Bayesian, and keeps estimates between 0 and 1.")
  )
}

checks_section <- function(diagnosis) {
  findings <- diagnosis$findings
  labels <- c(
    misfit = "Model against survey",
    calibration = "Calibration",
    residuals = "Residuals", effects = "Area effects", influence = "Influential areas",
    covariates = "Covariates", direct = "Against the survey", totals = "Totals",
    precision = "Precision"
  )
  columns <- list(
    Check = labels[findings$check], Result = flag_html(findings$status), Finding = findings$finding
  )
  if (!all(is.na(findings$remedy))) columns$Remedy <- findings$remedy
  html_table(columns)
}

flag_html <- function(flag) {
  tags("span", flag, class = paste("flag", flag))
}

estimates_section <- function(object, name, map, unmapped, cv_bands) {
  values <- indicator_values(object, name)
  flags <- quality_flags(object, name, cv_bands)
  domains <- object$domains
  figures <- column_formatter(values$estimate)
  sample <- ifelse(is.na(domains$sample_size), "yes", format_count(domains$sample_size))
  columns <- list(
    Area = domains$Domain, Sample = ifelse(domains$sampled, sample, "none"),
    Estimate = figures(values$estimate), Lower = figures(values$lower),
    Upper = figures(values$upper),
    CV = ifelse(is.finite(flags$CV), sprintf("%.1f%%", 100 * flags$CV), "")
  )
  columns <- Filter(function(column) any(column != ""), columns)
  title <- indicator_title(name)
  list(
    if (!is.null(map)) html_figure(map, paste("Map:", title), height = 5.5),
    if (length(unmapped) > 0) tags("p", paste0("Not on the map: ", toString(unmapped), ".")),
    html_figure(
      # Ranking thousands of domains takes seconds for each indicator.
      rank_plot(object, name, draw = FALSE, ranks = if (nrow(domains) > 500) FALSE),
      paste("Areas ranked:", title),
      height = if (nrow(domains) <= 60) 2 + nrow(domains) / 9 else 5
    ),
    tags("p", reading_guide(object, columns, cv_bands)),
    html_table(c(columns, list(Quality = flag_html(flags$quality))), seq_along(columns)[-1])
  )
}

# Formats with the number of decimals that gives a typical value three or four digits.
column_formatter <- function(values) {
  typical <- stats::median(abs(values[is.finite(values) & values != 0]))
  decimals <- if (is.na(typical)) 0 else max(0, 2 - floor(log10(typical)))
  function(x) {
    text <- formatC(x, digits = decimals, format = "f", big.mark = ",", decimal.mark = ".")
    replace(text, is.na(x), "")
  }
}

reading_guide <- function(object, columns, cv_bands) {
  paste(
    if (!is.null(columns$Lower)) {
      sprintf("Lower and Upper bound the %g%% interval.", 100 * object$CI$level)
    },
    if (any(object[["misfit"]]$checked)) {
      "They and the CV allow for error that the survey shows and the model does not expect."
    },
    if (is.null(columns$CV)) {
      "The precision of these estimates was not estimated, so their quality is unknown."
    } else {
      sprintf(
        "The CV is the typical error as a share of the estimate. An estimate counts as reliable up
         to a CV of %g%%, needs caution up to %g%%, and is unreliable beyond.",
        100 * cv_bands[1], 100 * cv_bands[2]
      )
    }
  )
}

model_section <- function(object) {
  tables <- summary_tables(summary(object))
  plots <- plot(object, draw = FALSE)
  plots <- plots[setdiff(names(plots), c("ranking", "density_res", "density_ran"))]
  list(
    Map(function(name, table) list(tags("h3", name), html_matrix(table)), names(tables), tables),
    tags("p", drawn_residuals_note(object)),
    if (length(plots) > 0) tags("h3", "Diagnostic plots"),
    Map(html_figure, plots, paste("Diagnostic plot:", gsub("_", " ", names(plots), fixed = TRUE)))
  )
}
