import os

# As in the solver's own process. On arrays this small, further threads only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
