# Saves one small result of each class and model, with its data and its predictions, for later
# releases to open. Run from the package's root when `result_format` is raised, and keep the earlier
# files: they stand for what users have saved.

library(saekit, warn.conflicts = FALSE)

helpers <- new.env(parent = asNamespace("saekit"))
for (stem in c("random-data", "random-calls", "properties")) {
  sys.source(sprintf("tests/testthat/helper-%s.R", stem), helpers)
}

world <- helpers$property_world()
kinds <- c(names(helpers$random_arguments), "ebp_flexible", "binomial", "two_part", "two_fold")
fits <- lapply(helpers$property_calls[kinds], function(call) helpers$without_notes(call(world)))
predictions <- lapply(fits[kinds != "direct"], helpers$predict_world, world)
others <- helpers$without_notes(list(
  panel = fh_time(direct_mean ~ assets, "var_mean", example_panel, "district", "year", MSE = TRUE),
  levels = helpers$unit_call(ebp, world,
    threshold = c(low = 60, high = 90), indicators = c("Head_Count", "Gini"), higher_levels = ".all"
  )
))
saveRDS(
  list(
    world = world, fits = fits, predictions = predictions, others = others,
    answers = helpers$ask_saved(others)
  ),
  sprintf("tests/testthat/fixtures/results-format-%d.rds", fits$ebp$format_version),
  compress = "xz"
)
