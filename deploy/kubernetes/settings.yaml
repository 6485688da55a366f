# What every pod shares. The secrets island-lss-tls and island-lss-s3 are made by hand:
# see docs/clusters.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: island-lss
data:
  STORE: s3://my-bucket/run.zarr
  AWS_REGION: eu-west-1
  # AWS_ENDPOINT_URL: https://s3.example.org
  # The scheduler's HTTP port serves the operator's few calls, and neither logs nor a proxy.
  DASK_DISTRIBUTED__SCHEDULER__HTTP__ROUTES: "['distributed.http.scheduler.api', 'distributed.http.health']"
  DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION: "True"
  DASK_DISTRIBUTED__COMM__TLS__CA_FILE: /keys/tls.crt
  DASK_DISTRIBUTED__COMM__TLS__SCHEDULER__CERT: /keys/tls.crt
  DASK_DISTRIBUTED__COMM__TLS__SCHEDULER__KEY: /keys/tls.key
  DASK_DISTRIBUTED__COMM__TLS__WORKER__CERT: /keys/tls.crt
  DASK_DISTRIBUTED__COMM__TLS__WORKER__KEY: /keys/tls.key
  DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT: /keys/tls.crt
  DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY: /keys/tls.key
---
# Only the cluster's own pods and the driver may reach the scheduler and the workers, and the
# operator only the HTTP port. Name the operator's namespace if it is another.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: island-lss
spec:
  podSelector:
    matchLabels:
      dask.org/cluster-name: island-lss
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              dask.org/cluster-name: island-lss
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: island-lss-driver
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: dask-operator
          podSelector:
            matchLabels:
              app.kubernetes.io/name: dask-kubernetes-operator
      ports:
        - { protocol: TCP, port: 8787 }
