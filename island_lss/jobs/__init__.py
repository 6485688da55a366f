"""What work there is, driven on a pool of workers: a run, a campaign, or bounds."""
