# Saves sae's EBLUP totals for the example data. Run from the package's root; needs sae and saekit.

library(saekit)

census <- example_census[example_census$district %in% example_survey$district, ]
district <- as.character(census$district)
sizes <- data.frame(table(district), stringsAsFactors = FALSE)
means <- aggregate(census[c("urban", "hh_size", "assets")], list(district = district), mean)
survey <- example_survey
survey$district <- as.character(survey$district)
fit <- sae::eblupBHF(
  income ~ urban + hh_size + assets,
  dom = district, meanxpop = means, popnsize = sizes, data = survey
)$eblup
write.csv(
  data.frame(district = fit$domain, total = fit$eblup * sizes$Freq[match(fit$domain, sizes[[1]])]),
  "tests/testthat/fixtures/totals-eblup.csv",
  row.names = FALSE
)
