# Starts InfluxDB with the users and passwords of secrets/. They are set at every start, so a start
# that was cut short mends itself, and port 8086 answers only once they are in place.
set -eu
. /secrets/influxdb/env

ADDRESS=127.0.0.1:8087
MOST_TRIES=600

# InfluxDB answers 200 to a statement that fails.
ask() {
    answer=$(echo "$1" | curl -sS --data-urlencode q@- "http://$ADDRESS/query")
    case $answer in *'"error"'* | "") return 1 ;; esac
}

must() {
    ask "$1" || { echo "InfluxDB's users could not be set: $answer" >&2; exit 1; }
}

set_user() {
    ask "CREATE USER $1 WITH PASSWORD '$2'" || must "SET PASSWORD FOR $1 = '$2'"
    must "GRANT $3 TO $1"
}

# This first server has no login, so it listens only in this container. It is shown no data.
INFLUXDB_HTTP_AUTH_ENABLED=false INFLUXDB_HTTP_BIND_ADDRESS=$ADDRESS \
    INFLUXDB_DATA_DIR=/dev/shm/data INFLUXDB_DATA_WAL_DIR=/dev/shm/wal \
    INFLUXDB_RETENTION_ENABLED=false INFLUXDB_LOGGING_LEVEL=error influxd &
tries=0
until curl -fs "http://$ADDRESS/ping"; do
    kill -0 $!
    [ $((tries += 1)) -lt $MOST_TRIES ]
    sleep 0.5
done
must "CREATE DATABASE tameike"
set_user admin "$INFLUXDB_ADMIN_PASSWORD" "ALL PRIVILEGES"
set_user tameike "$INFLUXDB_USER_PASSWORD" "ALL ON tameike"
set_user grafana "$INFLUXDB_READ_USER_PASSWORD" "READ ON tameike"
kill $!
wait
exec influxd
