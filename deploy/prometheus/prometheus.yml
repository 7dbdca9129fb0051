global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: secondpass # The alerts and the dashboard select gateways by this name.
    static_configs:
      - targets: ["gateway:9464"]
