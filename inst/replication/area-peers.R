# fh() beside sae on its milk and grapes data, and beside emdi on its Austrian districts.
# Usage: Rscript area-peers.R
library(saekit)
source(system.file("replication", "common.R", package = "saekit"))
data(milk, grapes, grapesprox, package = "sae")
data(eusilcA_smpAgg, eusilcA_popAgg, eusilcA_prox, package = "emdi")

gap <- function(ours, theirs) sprintf("%.1e", max(abs(ours / as.vector(theirs) - 1)))
row <- function(case, fit, variance, estimate, mse) {
  data.frame(
    Case = case, `Area variance` = gap(variance_components(fit)[["area"]], variance),
    Estimates = gap(fit$ind$FH, estimate), MSEs = gap(fit$MSE$FH, mse), check.names = FALSE
  )
}

milk$variance <- milk$SD^2
beside_sae <- lapply(c("REML", "ML"), function(method) {
  plain <- sae::mseFH(yi ~ factor(MajorArea), variance, method, PRECISION = 1e-10, data = milk)
  spatial <- sae::mseSFH(
    grapehect ~ area + workdays - 1, var, grapesprox, method,
    PRECISION = 1e-7, data = grapes
  )
  rbind(
    row(
      paste("sae, milk,", method),
      fh(yi ~ factor(MajorArea), "variance", milk, method = tolower(method), MSE = TRUE),
      plain$est$fit$refvar, plain$est$eblup, plain$mse
    ),
    row(
      paste("sae, grapes,", method),
      fh(grapehect ~ area + workdays - 1, "var", grapes,
        method = tolower(method), correlation = "spatial", corMatrix = grapesprox, MSE = TRUE
      ),
      spatial$est$fit$refvar, spatial$est$eblup, spatial$mse
    )
  )
})

districts <- emdi::combine_data(eusilcA_popAgg, "Domain", eusilcA_smpAgg, "Domain")
errors <- array(0, c(2, 2, nrow(districts)))
errors[2, 2, ] <- districts$Var_Cash
cases <- list(
  reml = list(), ml = list(method = "ml"), ampl = list(method = "ampl"),
  `log, bc_sm` = list(method = "ml", transformation = "log", backtransformation = "bc_sm"),
  spatial = list(correlation = "spatial", corMatrix = as.matrix(eusilcA_prox), tol = 1e-8),
  reblup = list(method = "reblup", mse_type = "pseudo", tol = 1e-8),
  me = list(fixed = Mean ~ Cash, method = "me", Ci = errors, mse_type = "jackknife", tol = 1e-14)
)
beside_emdi <- lapply(names(cases), function(case) {
  arguments <- modifyList(list(
    fixed = Mean ~ cash + self_empl, vardir = "Var_Mean", combined_data = districts,
    domains = "Domain", MSE = TRUE
  ), cases[[case]])
  peer <- suppressMessages(do.call(emdi::fh, arguments))
  variance <- peer$model$variance
  if (is.data.frame(variance)) variance <- variance$variance
  row(paste("emdi,", case), do.call(fh, arguments), variance, peer$ind$FH, peer$MSE$FH)
})
print_table(do.call(rbind, c(beside_sae, beside_emdi)), "Largest relative differences")
