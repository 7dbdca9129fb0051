# Gateways ask for actors, and Ray's autoscaler adds pods for those that find no CPU.
# The probes are given because KubeRay's own need Ray's dashboard and its agent, which the image leaves out.
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: ray
spec:
  enableInTreeAutoscaling: true
  autoscalerOptions:
    version: v2 # It leaves alone the nodes that it did not start: the gateways' own.
    idleTimeoutSeconds: 120
    env: &environment
      - {name: RAY_AUTH_MODE, value: token}
      - name: RAY_AUTH_TOKEN
        valueFrom:
          secretKeyRef: {name: ray-token, key: ray-token}
      - name: POD_IP
        valueFrom:
          fieldRef: {fieldPath: status.podIP}
    securityContext: &confined
      allowPrivilegeEscalation: false
      readOnlyRootFilesystem: true
      capabilities: {drop: [ALL]}
    volumeMounts: &mounts
      - {name: tmp, mountPath: /tmp}

  headGroupSpec:
    rayStartParams:
      num-cpus: "0"
      include-dashboard: "false"
      node-ip-address: $POD_IP
      object-store-memory: "134217728"
    template:
      metadata:
        labels: {app.kubernetes.io/part-of: secondpass}
        annotations: # Without the head, every gateway restarts.
          cluster-autoscaler.kubernetes.io/safe-to-evict: "false"
      spec:
        securityContext: &unprivileged
          runAsNonRoot: true
          fsGroup: 10001
          seccompProfile: {type: RuntimeDefault}
        containers:
          - name: ray
            image: secondpass
            env: *environment
            ports:
              - {name: gcs-server, containerPort: 6379}
            readinessProbe:
              tcpSocket: {port: 6379}
              periodSeconds: 5
            livenessProbe:
              tcpSocket: {port: 6379}
              initialDelaySeconds: 60
              failureThreshold: 6
            resources:
              requests: {cpu: "1", memory: 2Gi}
              limits: {cpu: "1", memory: 2Gi}
            securityContext: *confined
            volumeMounts: *mounts
        volumes: &volumes
          - {name: tmp, emptyDir: {}}

  workerGroupSpecs:
    - groupName: workers
      minReplicas: 2
      maxReplicas: 18 # Times 4 CPUs: 8 gateways of 8 workers, and one more during a rollout.
      rayStartParams:
        num-cpus: "4"
        node-ip-address: $POD_IP
        node-manager-port: "6380"
        object-store-memory: "536870912"
      template:
        metadata:
          labels: {app.kubernetes.io/part-of: secondpass}
        spec:
          automountServiceAccountToken: false
          securityContext: *unprivileged
          topologySpreadConstraints:
            - topologyKey: kubernetes.io/hostname
              maxSkew: 1
              whenUnsatisfiable: ScheduleAnyway
              labelSelector:
                matchLabels: {ray.io/group: workers}
          containers:
            - name: ray
              image: secondpass
              env: *environment
              readinessProbe:
                tcpSocket: {port: 6380}
                periodSeconds: 5
              livenessProbe:
                tcpSocket: {port: 6380}
                initialDelaySeconds: 60
                failureThreshold: 6
              resources:
                requests: {cpu: "4", memory: 4Gi}
                limits: {cpu: "4", memory: 4Gi}
              securityContext: *confined
              volumeMounts: *mounts
          volumes: *volumes
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: ray-workers
spec:
  minAvailable: 1 # maxUnavailable needs an owner with a scale subresource, which a RayCluster lacks.
  selector:
    matchLabels: {ray.io/group: workers}
