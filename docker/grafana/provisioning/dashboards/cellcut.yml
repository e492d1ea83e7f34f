apiVersion: 1
providers:
  - name: cellcut
    type: file
    options:
      path: /etc/grafana/dashboards
