# For the Dask operator. Change the image to the one in your registry, here and in driver.yaml.
apiVersion: kubernetes.dask.org/v1
kind: DaskCluster
metadata:
  name: island-lss
spec:
  scheduler:
    service:
      type: ClusterIP
      selector:
        dask.org/cluster-name: island-lss
        dask.org/component: scheduler
      ports:
        - { name: tcp-comm, protocol: TCP, port: 8786, targetPort: tcp-comm }
        # The operator asks here which workers to retire when replicas are lowered.
        - { name: http-dashboard, protocol: TCP, port: 8787, targetPort: http-dashboard }
    spec:
      automountServiceAccountToken: false
      securityContext: { runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000 }
      volumes:
        - name: keys
          secret: { secretName: island-lss-tls, defaultMode: 0440 }
      containers:
        - name: scheduler
          image: island-lss:1.2.0
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
          volumeMounts:
            - { name: keys, mountPath: /keys, readOnly: true }
          envFrom:
            - configMapRef: { name: island-lss }
          env:
            - name: POD_IP
              valueFrom: { fieldRef: { fieldPath: status.podIP } }
          args:
            - dask
            - scheduler
            - --protocol=tls
            - --host=$(POD_IP)
            - --port=8786
            - --dashboard-address=$(POD_IP):8787
            - --no-dashboard
          ports:
            - { name: tcp-comm, protocol: TCP, containerPort: 8786 }
            - { name: http-dashboard, protocol: TCP, containerPort: 8787 }
          resources:
            requests: { cpu: "1", memory: 1Gi }
  worker:
    replicas: 4
    spec:
      automountServiceAccountToken: false
      securityContext: { runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000 }
      volumes:
        - name: keys
          secret: { secretName: island-lss-tls, defaultMode: 0440 }
      containers:
        - name: worker
          image: island-lss:1.2.0
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
          volumeMounts:
            - { name: keys, mountPath: /keys, readOnly: true }
          envFrom:
            - configMapRef: { name: island-lss }
            - secretRef: { name: island-lss-s3 }
          args:
            - dask
            - worker
            - tls://island-lss-scheduler:8786
            - --name=$(DASK_WORKER_NAME)
            - --nthreads=1
            - --memory-limit=2GiB # the pod's, which Dask would divide by the node's cores
            - --dashboard-address=127.0.0.1:0
          resources:
            requests: { cpu: "1", memory: 2Gi }
            limits: { memory: 2Gi }
