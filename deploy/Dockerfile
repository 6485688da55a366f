# One image for the driver, the scheduler and the workers. From the project's root:
#
#   docker build -f deploy/Dockerfile -t island-lss:1.2.0 .

FROM python:3.12-slim

# Kernels for any processor: the machine that builds is not the one that runs.
ENV ISLAND_LSS_CACHE=/opt/kernels NUMBA_CPU_NAME=generic
ENV OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

COPY pyproject.toml README.md LICENSE /tmp/source/
COPY island_lss /tmp/source/island_lss
RUN pip install --no-cache-dir "/tmp/source[s3]" && rm -r /tmp/source

RUN island-lss run --workers 0 --set generations=1 --out /tmp/warm/guided \
    && island-lss run --workers 0 --set generations=1 --set operators=paper --out /tmp/warm/paper \
    && rm -r /tmp/warm \
    && chmod -R a+rX /opt/kernels

RUN useradd --uid 1000 --create-home island \
    && install -d -o island -m 700 /keys \
    && install -d -o island /results
COPY configs /configs

USER 1000
WORKDIR /results
CMD ["island-lss", "--help"]
