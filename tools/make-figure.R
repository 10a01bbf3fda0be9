# Draws the README's map. Run from the package's root with `Rscript tools/make-figure.R`.

library(saekit)

fit <- ebp(
  income ~ urban + hh_size + education + employment + assets,
  example_census, "district", example_survey, "district",
  threshold = 6000
)
maps <- map_plot(fit, "Head_Count", map_obj = example_shapes, map_dom_id = "district", draw = FALSE)
dir.create("man/figures", showWarnings = FALSE)
ggplot2::ggsave("man/figures/poverty-map.png", maps[[1]], width = 6, height = 3.6, dpi = 90)
