# deploy/make-secrets.sh && kubectl apply --kustomize deploy
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: secondpass

resources:
  - kubernetes/namespace.yaml
  - kubernetes/ray.yaml
  - kubernetes/gateway.yaml
  - kubernetes/network.yaml

images:
  - name: secondpass
    newName: registry.example.com/secondpass # Where you pushed it.
    newTag: 0.1.0

secretGenerator:
  # These names get a hash of the content, so a new token or certificate rolls the gateways.
  - name: gateway-tls
    type: kubernetes.io/tls
    files: [secrets/tls.crt, secrets/tls.key]
  - name: gateway-tokens
    files: [secrets/tokens]
  # This one cannot: kustomize does not follow names into a RayCluster.
  - name: ray-token
    files: [secrets/ray-token]
    options: {disableNameSuffixHash: true}
