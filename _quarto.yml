# nbs/_quarto.yml links to this file, and the paths below are relative to nbs/.
project:
  type: website

metadata-files: [nbdev.yml]

format:
  html:
    # Quarto's named themes fetch fonts, and its default maths a script, from other servers.
    theme: default
    html-math-method: mathml
    css: styles.css
    toc: true
    toc-depth: 3
    code-overflow: scroll
    grid:
      body-width: 900px

filters: [filters.lua]

website:
  page-navigation: true
  sidebar:
    style: docked
    search: true
    collapse-level: 1
    contents:
      - text: Home
        href: index.ipynb
      - section: Tutorials
        contents:
          - tutorials/ten_minutes.ipynb
          - tutorials/which_estimator.ipynb
          - tutorials/why_frb.ipynb
          - tutorials/from_r.ipynb
          - tutorials/from_stata.ipynb
      - section: Guide
        contents:
          - guide/regression.ipynb
          - guide/one_response.ipynb
          - guide/multivariate.ipynb
          - guide/scikit_learn.ipynb
          - guide/calibration.ipynb
          - guide/troubleshooting.ipynb
          - guide/limits.ipynb
          - guide/performance.ipynb
      - section: Foundations
        contents:
          - reference/notation.ipynb
          - core/rho.ipynb
          - core/tuning.ipynb
          - core/m_scale.ipynb
          - core/pair_order.ipynb
      - section: Estimators
        contents:
          - estimators/problem.ipynb
          - estimators/reweight.ipynb
          - estimators/starts.ipynb
          - estimators/refine.ipynb
          - estimators/merge.ipynb
          - estimators/levels.ipynb
          - estimators/fast_s.ipynb
          - estimators/mm_step.ipynb
          - estimators/damped.ipynb
          - estimators/tau.ipynb
          - estimators/rocke.ipynb
          - estimators/pairs.ipynb
          - estimators/gs_theory.ipynb
          - estimators/gs_pairwise.ipynb
          - estimators/gs_checks.ipynb
          - estimators/least_squares.ipynb
          - estimators/constant.ipynb
          - estimators/simplex.ipynb
          - estimators/interior_point.ipynb
          - estimators/quantile.ipynb
          - estimators/m_estimate.ipynb
          - estimators/concentrate.ipynb
          - estimators/trimmed.ipynb
          - estimators/minimax.ipynb
          - estimators/least_quantile.ipynb
          - estimators/ms.ipynb
          - estimators/directions.ipynb
          - estimators/stahel_donoho.ipynb
      - section: Theory
        contents:
          - theory/constants.ipynb
          - theory/radial.ipynb
          - theory/influence.ipynb
          - theory/efficiencies.ipynb
          - theory/breakdown.ipynb
      - section: Inference
        contents:
          - inference/gradients.ipynb
          - inference/resampling.ipynb
          - inference/frb.ipynb
          - inference/bca.ipynb
          - inference/sandwich.ipynb
          - inference/equations.ipynb
          - inference/simpler_forms.ipynb
          - inference/wald.ipynb
          - inference/hausman.ipynb
          - inference/rsquared.ipynb
          - inference/tau_bootstrap.ipynb
          - inference/gs_gradients.ipynb
          - inference/gs_bootstrap.ipynb
          - inference/thin.ipynb
          - inference/scatters.ipynb
          - inference/components.ipynb
          - inference/pca_influence.ipynb
          - inference/means.ipynb
          - inference/unmixing.ipynb
      - section: Models
        contents:
          - models/regression.ipynb
          - models/coefficients.ipynb
          - models/bootstrap.ipynb
          - models/asymptotic.ipynb
          - models/refits.ipynb
          - models/hypotheses.ipynb
          - models/restrictions.ipynb
          - models/equations.ipynb
          - models/prediction.ipynb
          - models/hausman.ipynb
          - models/goodness.ipynb
          - models/leverage.ipynb
          - models/diagnostics.ipynb
          - models/compare.ipynb
          - models/location_scatter.ipynb
          - models/pca.ipynb
          - models/hotelling.ipynb
          - models/manova.ipynb
          - models/ica.ipynb
          - models/univariate.ipynb
          - models/fitted.ipynb
      - section: scikit-learn
        contents:
          - sklearn/regressor.ipynb
          - sklearn/covariance.ipynb
          - sklearn/pca.ipynb
          - sklearn/adapter.ipynb
      - section: Simulation
        contents:
          - simulate/designs.ipynb
          - simulate/trial.ipynb
          - simulate/runner.ipynb
          - simulate/checkpoints.ipynb
      - section: The papers, recomputed
        contents:
          - reproductions/van_aelst_2005.ipynb
          - reproductions/roelant.ipynb
          - reproductions/kudraszow.ipynb
          - reproductions/van_aelst_2013.ipynb
          - reproductions/jann.ipynb
      - section: Reference
        contents:
          - reference/api.ipynb
          - reference/bibliography.ipynb
          - guide/development.ipynb
      - section: From design to result
        contents:
          - models/options.ipynb
          - models/methods.ipynb
          - models/one_response.ipynb
          - models/solution.ipynb
          - models/exact.ipynb
          - models/cautions.ipynb
          - models/doubts.ipynb
          - models/units.ipynb
          - models/resample.ipynb
          - models/monte_carlo.ipynb
          - models/pca_solution.ipynb
          - models/groups.ipynb
          - models/labels.ipynb
      - section: Data
        contents:
          - data/datasets.ipynb
          - data/limits.ipynb
          - data/tables.ipynb
          - data/columns.ipynb
          - data/clusters.ipynb
          - data/text.ipynb
          - data/layout.ipynb
          - data/transforms.ipynb
          - data/factors.ipynb
          - data/encoder.ipynb
          - data/design.ipynb
          - data/arrays.ipynb
          - data/scanner.ipynb
          - data/formula.ipynb
          - data/samples.ipynb
          - data/offsets.ipynb
          - data/redundancy.ipynb
          - data/standardise.ipynb
      - section: Reports
        contents: report/*.ipynb
      - section: Machinery
        contents:
          - core/errors.ipynb
          - core/jit.ipynb
          - core/threads.ipynb
          - core/progress.ipynb
          - core/lazy.ipynb
          - core/linalg.ipynb
          - core/eigen.ipynb
          - core/order.ipynb
          - core/draws.ipynb
