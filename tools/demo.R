# Installs what is missing, then estimates each district's poverty rate, with its error, from the
# example survey and census: `Rscript tools/demo.R`.

if (!file.exists("tools/setup.R")) stop("Run this from the saekit folder.", call. = FALSE)
source("tools/setup.R")
set_up(".")
library(saekit)

# Flexible errors and area means did best on real populations. The default is emdi's normal model.
fit <- ebp(
  income ~ urban + hh_size + age + sex + education + employment + rooms + assets,
  pop_data = example_census, pop_domains = "district",
  smp_data = example_survey, smp_domains = "district",
  threshold = 6000, errors = "flexible", area_means = TRUE, MSE = TRUE, B = 200
)

percent <- function(rate) round(100 * rate, 1)
cat(
  "Households below the poverty line, in percent, with the root mean squared error and a 95%\n",
  "interval. A district with no surveyed household is predicted from its census records.\n\n",
  sep = ""
)
print(row.names = FALSE, data.frame(
  district = fit$ind$Domain,
  households = fit$domains$population_size,
  surveyed = fit$domains$sample_size,
  poverty_rate = percent(fit$ind$Head_Count),
  rmse = percent(sqrt(fit$MSE$Head_Count)),
  lower = percent(fit$CI$lower$Head_Count),
  upper = percent(fit$CI$upper$Head_Count)
))
