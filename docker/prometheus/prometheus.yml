global:
  scrape_interval: 2s
  evaluation_interval: 10s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: coordinator
    static_configs:
      - targets: ["coordinator:9464"]
  - job_name: emulator
    static_configs:
      - targets: ["emulator:9465"]
