destination: site

template:
  bootstrap: 3

reference:
  - title: Estimate from a census
    contents: [ebp, sem_ebp, domain_totals, predict.saekit_ebp, census_parts, census_table, saekit_census, saekit_input]
  - title: Say what to estimate
    contents: [saekit_indicators, mean_of]
  - title: Estimate from a census's aggregates
    contents: [kde_ebp, census_aggregates, predict.saekit_kde_ebp]
  - title: Estimate from the survey alone
    contents: [direct, smooth_variance, combine_data, wtd.quantile]
  - title: Estimate from area-level covariates
    contents: [fh, fh_time, at_time, fh_mi, fh_merf, fh_beta, benchmark, spatialcor.tests]
  - title: Choose a model
    contents: [step, step.saekit_ebp, lasso, jcaic, data_transformation, lambda_profile]
  - title: Test a model
    contents: [design_study, summary.saekit_design_study, sample_survey, cross_validate]
  - title: Read a result
    contents:
      - saekit_result
      - saekit_misfit
      - estimators
      - at_level
      - summary.saekit
      - tidy.saekit
      - saekit_accessors
      - variance_components
      - unit_model
      - unit_model_nlme
      - logistic_model
      - area_model
  - title: Compare domains
    contents: [differences, ranks, exceedance, changes, saekit_comparisons]
  - title: Check a model
    contents:
      - diagnose
      - plot.saekit
      - compare
      - compare_plot
      - compare_pred
      - cooks.distance.saekit_unit_model
      - trace_plot
      - variable_importance
  - title: Publish
    contents: [map_plot, rank_plot, write.excel, report, povmap_tables]
  - title: Beside emdi
    contents: [saekit_emdi, emdi_data]
  - title: Example data
    contents: [starts_with("example_")]

articles:
  - title: Start here
    navbar: ~
    contents: [saekit, which-estimator, from-emdi]
  - title: Worked analyses
    navbar: Worked analyses
    contents:
      - three-questions
      - rates-and-zeros
      - banded-incomes
      - aggregate-census
      - business-totals
      - regional-gini
      - imputed-surveys
      - choosing-a-model
      - large-census
