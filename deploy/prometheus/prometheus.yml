# Scrapes `roswright monitor --listen`. List one target for each robot.
global:
  scrape_interval: 1s
  evaluation_interval: 5s
rule_files: [alerts.yml]
scrape_configs:
  - job_name: roswright
    static_configs:
      - targets: ["localhost:9430"]
