# A driver that is evicted, or starts before the scheduler, is tried again and resumes the store.
apiVersion: batch/v1
kind: Job
metadata:
  name: island-lss-driver
spec:
  backoffLimit: 10
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions: [{ type: DisruptionTarget, status: "True" }]
      - action: FailJob # bad input, or no feasible plan
        onExitCodes: { containerName: driver, operator: In, values: [2, 3] }
  template:
    metadata:
      labels:
        app.kubernetes.io/name: island-lss-driver
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext: { runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000 }
      volumes:
        - name: keys
          secret: { secretName: island-lss-tls, defaultMode: 0440 }
      containers:
        - name: driver
          image: island-lss:1.2.0
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
          volumeMounts:
            - { name: keys, mountPath: /keys, readOnly: true }
          envFrom:
            - configMapRef: { name: island-lss }
            - secretRef: { name: island-lss-s3 }
          args:
            - island-lss
            - run
            - /configs/run.toml
            - --out=$(STORE)
            - --scheduler=tls://island-lss-scheduler:8786
          resources:
            requests: { cpu: "1", memory: 1Gi }
