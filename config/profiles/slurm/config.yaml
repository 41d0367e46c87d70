# snakemake --profile config/profiles/slurm
# Memory, time and threads come from the rules. docs/cluster.md explains the rest.
executor: slurm
jobs: 100
# The most cores that one submission asks for. Without it, the login node's count is the cap.
cores: 8
local-cores: 2
# Each attempt doubles memory and time, and chains resume from their checkpoints.
retries: 2
latency-wait: 60
# default-resources: {slurm_account: my_project, slurm_partition: short}

# Short jobs share a submission. The chains of GEV margins are long, and go alone.
groups:
  split_fold: ranks
  estimate_coefficients: coefficients
  fit_basis: bases
  fit_joint_risk: risk
  fit_pooled: pooled_margins
  sample_posterior: chains
  calibrate: calibration
  score_published: scores
  score_calibrated: scores
  score_baselines: scores
  simulate_table1_row: table1
  plot_fit_error: figures
  plot_scores: figures
  plot_basis: figures
  plot_recovery: figures
  plot_paper_curves: figures
  plot_paper_maps: figures
  plot_joint_risk: further_figures
  plot_checks: further_figures
  plot_stability: further_figures
  plot_regions: further_figures
  plot_levels: level_figures
  plot_changes: level_figures
  # The same rules in a module, as docs/running.md names them.
  ebf_split_fold: ranks
  ebf_estimate_coefficients: coefficients
  ebf_fit_basis: bases
  ebf_fit_joint_risk: risk
  ebf_fit_pooled: pooled_margins
  ebf_sample_posterior: chains
  ebf_calibrate: calibration
  ebf_score_published: scores
  ebf_score_calibrated: scores
  ebf_score_baselines: scores
  ebf_simulate_table1_row: table1
  ebf_plot_fit_error: figures
  ebf_plot_scores: figures
  ebf_plot_basis: figures
  ebf_plot_recovery: figures
  ebf_plot_paper_curves: figures
  ebf_plot_paper_maps: figures
  ebf_plot_joint_risk: further_figures
  ebf_plot_checks: further_figures
  ebf_plot_stability: further_figures
  ebf_plot_regions: further_figures
  ebf_plot_levels: level_figures
  ebf_plot_changes: level_figures
group-components:
  ranks: 8
  coefficients: 8
  bases: 16
  risk: 8
  pooled_margins: 8
  chains: 16
  calibration: 8
  scores: 16
  table1: 8
  figures: 16
  further_figures: 8
  level_figures: 8
