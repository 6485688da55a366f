"""Where work runs: this process, local workers or a cluster. It knows nothing of runs."""
