library(testthat)
library(saekit)

test_check("saekit")
