# An app with an edge beside it at http://127.0.0.1:7421. Only the edge's container sees the key.
# It is a StatefulSet so that the spool outlives the pod. An emptyDir would outlive only the container.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: app
spec:
  serviceName: app
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: app}
  template:
    metadata:
      labels: {app.kubernetes.io/name: app}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # This lets the edge read its secret and write its spool. The rest is set on its container, so as not to bind the app.
      securityContext:
        fsGroup: 1654
      # As a sidecar (Kubernetes 1.29 or later), the edge starts before the app and stops after it.
      initContainers:
        - name: cipc-edge
          image: cipc:1.1.0
          restartPolicy: Always
          args: [edge]
          env:
            - {name: CIPC_REGION, value: eu}
            - {name: CIPC_SERVER, value: "https://cipc:7420"}
            - {name: CIPC_CA_FILE, value: /etc/cipc/https-ca.pem}
            - {name: CIPC_TOKEN_FILE, value: /etc/cipc/token}
            - {name: CIPC_KEY_FILE, value: /etc/cipc/key}
            - {name: CIPC_SPOOL, value: /var/lib/cipc/spool}
            - {name: CIPC_LOG_JSON, value: "true"}
          # The kubelet cannot reach loopback, so the probes run inside. There is none for readiness,
          # which would take the app out of service over a full spool.
          startupProbe:
            exec: &healthz
              command:
                - bash
                - -c
                - exec 3<>/dev/tcp/127.0.0.1/7421 && printf 'GET /healthz HTTP/1.0\r\nHost:localhost\r\n\r\n' >&3 && grep -qx ok <&3
            periodSeconds: 1
            failureThreshold: 60
          livenessProbe:
            exec: *healthz
            timeoutSeconds: 5
          resources:
            requests: {cpu: 50m, memory: 128Mi}
            limits: {memory: 384Mi}
          # Kubernetes has no setting for core dumps, which would hold the key. The edge turns them off by itself.
          securityContext:
            runAsNonRoot: true
            seccompProfile: {type: RuntimeDefault}
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: cipc-secrets, mountPath: /etc/cipc, readOnly: true}
            - {name: cipc-spool, mountPath: /var/lib/cipc}
      containers:
        - name: app
          image: your-app
      volumes:
        - name: cipc-secrets
          secret: {secretName: cipc-edge, defaultMode: 288} # 0440
  volumeClaimTemplates:
    # The spool takes up to 1 GiB.
    - metadata:
        name: cipc-spool
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 2Gi}
