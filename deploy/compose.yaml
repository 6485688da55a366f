# A scheduler, workers and a driver on one Docker host, over TLS. No port is published.
#
#   docker compose -f deploy/compose.yaml run --build driver
#   docker compose -f deploy/compose.yaml cp scheduler:/results .
#   docker compose -f deploy/compose.yaml down

name: island-lss

x-common: &common
  image: island-lss:1.2.0
  init: true
  networks: [dask]
  volumes:
    - keys:/keys:ro
    - results:/results
    - ../configs:/configs:ro
  environment:
    DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION: "True"
    DASK_DISTRIBUTED__COMM__TLS__CA_FILE: /keys/tls.crt
    DASK_DISTRIBUTED__COMM__TLS__SCHEDULER__CERT: /keys/tls.crt
    DASK_DISTRIBUTED__COMM__TLS__SCHEDULER__KEY: /keys/tls.key
    DASK_DISTRIBUTED__COMM__TLS__WORKER__CERT: /keys/tls.crt
    DASK_DISTRIBUTED__COMM__TLS__WORKER__KEY: /keys/tls.key
    DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT: /keys/tls.crt
    DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY: /keys/tls.key

services:
  keys:
    image: island-lss:1.2.0
    build: { context: .., dockerfile: deploy/Dockerfile }
    network_mode: none
    volumes: [keys:/keys]
    command:
      - sh
      - -c
      - >-
        test -f /keys/tls.crt || openssl req -x509 -newkey rsa:3072 -nodes -days 3650
        -subj /CN=island-lss -keyout /keys/tls.key -out /keys/tls.crt

  scheduler:
    <<: *common
    command: dask scheduler --protocol tls --host scheduler --port 8786 --dashboard-address 127.0.0.1:8787
    depends_on:
      keys: { condition: service_completed_successfully }
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8787/health')"]
      interval: 5s
      retries: 24

  worker:
    <<: *common
    command: dask worker tls://scheduler:8786 --nthreads 1 --memory-limit 2GiB --dashboard-address 127.0.0.1:0
    restart: on-failure
    deploy:
      replicas: 4
    depends_on:
      scheduler: { condition: service_healthy }

  driver:
    <<: *common
    command: island-lss run /configs/run.toml --out /results/run.zarr --scheduler tls://scheduler:8786
    depends_on:
      scheduler: { condition: service_healthy }
      worker: { condition: service_started }

networks:
  dask:
    internal: true

volumes:
  keys:
  results:
