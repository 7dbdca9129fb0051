# Ray's nodes call each other, and gateways their workers, on any port. Nothing else may reach those ports.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: members-only
spec:
  podSelector: {}
  policyTypes: [Ingress, Egress]
  ingress:
    - from: &members
        - podSelector:
            matchLabels: {app.kubernetes.io/part-of: secondpass}
  egress:
    - to: *members
    - to:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: kube-system}
      ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: gateway
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: gateway}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 50051}] # Guarded by TLS and tokens.
    - ports: [{port: 9464}]
      from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
---
# Ray's autoscaler calls the API server, which no label selects. Narrow this to your cluster's.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: autoscaler
spec:
  podSelector:
    matchLabels: {ray.io/node-type: head}
  policyTypes: [Egress]
  egress:
    - ports: [{port: 443}, {port: 6443}]
