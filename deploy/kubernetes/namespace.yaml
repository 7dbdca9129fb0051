apiVersion: v1
kind: Namespace
metadata:
  name: secondpass
  labels:
    pod-security.kubernetes.io/enforce: restricted
