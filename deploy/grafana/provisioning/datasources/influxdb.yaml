# InfluxQL on InfluxDB 2. For InfluxDB 1, replace the header with `user` and `secureJsonData.password`.
apiVersion: 1
datasources:
  - name: Fluewatch
    uid: fluewatch
    type: influxdb
    access: proxy
    url: $INFLUX_URL
    editable: false
    jsonData:
      dbName: $INFLUX_BUCKET
      httpMode: POST
      timeInterval: 1s
      httpHeaderName1: Authorization
    secureJsonData:
      httpHeaderValue1: Token $INFLUX_TOKEN
