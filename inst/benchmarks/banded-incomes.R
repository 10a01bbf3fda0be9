# sem_ebp()'s bootstrap with short chains and with whole ones, its fit against smicd::semLme(), and
# its memory as the chain grows, on one thread. Run with `Rscript banded-incomes.R [library]`. Given
# the library of a saekit that has no short chains, that one runs the whole chains.
library(saekit)
source(system.file("benchmarks", "timing.R", package = "saekit"))

# In a process of its own, so that another version can be timed.
time_bootstrap <- function(transformation, short, library = NULL) {
  callr::r(libpath = c(library, .libPaths()), function(transformation, short, time) {
    classes <- c(0, 4000, 6000, 9000, 13000, 20000, Inf)
    survey <- saekit::example_survey
    survey$band <- cut(survey$income, classes)
    arguments <- list(
      band ~ urban + hh_size + age + sex + education + employment + rooms + assets,
      saekit::example_census, "district", survey, "district", classes,
      threshold = 6000, transformation = transformation, MSE = TRUE, cpus = 1
    )
    if ("short_chains" %in% names(formals(saekit::sem_ebp))) arguments$short_chains <- short
    time(suppressWarnings(do.call(saekit::sem_ebp, arguments)), at_least = 2)
  }, list(transformation, short, cpu_time))
}

print_ratios(do.call(rbind, lapply(c("log", "box.cox"), function(transformation) {
  whole_s <- time_bootstrap(transformation, FALSE, commandArgs(trailingOnly = TRUE))
  short_s <- time_bootstrap(transformation, TRUE)
  task <- paste("sem_ebp(), example data, B = 200:", transformation)
  data.frame(task, whole_s, short_s, ratio = whole_s / short_s)
})))

data(eusilcA_smp, eusilcA_pop, package = "emdi")
census <- eusilcA_pop
classes <- c(1, 8000, 12000, 16000, 20000, 25000, 32000, 45000, Inf)
survey <- transform(eusilcA_smp, band = cut(eqIncome, classes), area = as.integer(district))
covariates <- c(
  "gender", "eqsize", "cash", "self_empl", "unempl_ben", "age_ben", "surv_ben", "sick_ben",
  "dis_ben", "rent", "fam_allow", "house_allow", "cap_inv", "tax_adj"
)
model <- reformulate(covariates, "band")

# The peer only fits. This is sem_ebp() up to its prediction, with its checks and diagnostics.
fit_only <- function() {
  prepared <- saekit:::prepare_banded_survey(
    model, survey, "district", classes, NULL, NULL, FALSE, NULL
  )
  settings <- saekit:::sem_settings(saekit:::unit_settings("log"), "sem_plugin", 40, 200, 1L)
  saekit:::fit_banded_model(prepared, settings)
}
whole <- function(...) {
  sem_ebp(model, census, "district", survey, "district", classes,
    threshold = 10900, cpus = 1, ...
  )
}

invisible(loadNamespace("smicd"))
set.seed(1)
fit <- side_by_side(
  "SEM fit: 240 iterations, 1,945 units, 15 coefficients", ours <- fit_only()$model,
  peer <- suppressWarnings(
    smicd::semLme(update(model, ~ . + (1 | area)), survey, classes, trafo = "log")
  ), "smicd"
)
print_ratios(fit)
cat(sprintf(
  "Coefficients differ by at most %.2f standard errors; variances by %.1f%% and %.1f%%.\n\n",
  max(abs(fixef(ours) - peer$coef) / sqrt(diag(vcov(ours)))),
  100 * (variance_components(ours)[["area"]] / c(peer$VaCov) - 1),
  100 * (sigma(ours)^2 / peer$sigmae^2 - 1)
))

print_ratios(data.frame(
  task = paste("sem_ebp(), 25,000 census units:", c("log", "Box-Cox", "log, B = 200")),
  saekit_s = c(
    cpu_time(whole(transformation = "log")), cpu_time(whole()),
    cpu_time(whole(transformation = "log", MSE = TRUE))
  )
))

# Keeping every draw of the longer chain would take 240 MB.
memory <- sapply(c(200, 20000), function(samples) {
  eval(bquote(peak_memory(
    survey <- transform(example_survey, band = cut(income, .(classes))),
    sem_ebp(band ~ urban + assets, example_census, "district", survey, "district", .(classes),
      samples = .(samples), transformation = "log", indicators = "Mean", cpus = 1
    )
  )))
})
print_ratios(data.frame(task = paste(c("200", "20,000"), "iterations, 1,514 units"), t(memory)))
