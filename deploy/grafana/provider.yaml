apiVersion: 1
providers:
  - name: secondpass
    type: file
    options: {path: /etc/grafana/dashboards}
