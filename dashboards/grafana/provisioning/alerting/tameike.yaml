# Written by `tameike grafana build`.
apiVersion: 1
groups:
- name: tameike
  folder: Tameike
  interval: 1m
  rules:
  - uid: tameike-gateway-quiet
    title: Gateway is quiet / ゲートウェイから連絡がありません
    condition: quiet
    data:
    - refId: beats
      datasourceUid: tameike-influxdb
      relativeTimeRange:
        from: 2592000
        to: 0
      model:
        refId: beats
        datasource:
          type: influxdb
          uid: tameike-influxdb
        rawQuery: true
        query: SELECT sum(beats) FROM (SELECT sum(ok) AS beats FROM gateway WHERE
          time > now() - 5m GROUP BY gateway), (SELECT last(ok) * 0 AS beats FROM
          gateway GROUP BY gateway) WHERE $timeFilter GROUP BY gateway
        resultFormat: time_series
        alias: $tag_gateway
    - refId: count
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: count
        datasource:
          type: __expr__
          uid: __expr__
        type: reduce
        expression: beats
        reducer: last
    - refId: quiet
      datasourceUid: __expr__
      relativeTimeRange:
        from: 0
        to: 0
      model:
        refId: quiet
        datasource:
          type: __expr__
          uid: __expr__
        type: threshold
        expression: count
        conditions:
        - evaluator:
            type: lt
            params:
            - 1
    for: 2m
    noDataState: Alerting
    execErrState: Alerting
    labels:
      service: tameike
    annotations:
      summary: Gateway {{ index .Labels "gateway" }} has not been receiving for 5
        minutes, or InfluxDB does not answer. Its ponds are not being watched.
      description: ゲートウェイ {{ index .Labels "gateway" }} が 5 分以上受信できていないか、InfluxDB
        が応答しません。池の監視が止まっています。
