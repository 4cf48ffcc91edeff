apiVersion: 1
providers:
  - name: Fluewatch
    folder: Fluewatch
    type: file
    allowUiUpdates: false
    options:
      path: /etc/grafana/dashboards
