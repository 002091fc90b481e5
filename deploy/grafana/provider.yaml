apiVersion: 1
providers:
  - name: open-edam
    type: file
    options:
      path: /etc/grafana/dashboards
