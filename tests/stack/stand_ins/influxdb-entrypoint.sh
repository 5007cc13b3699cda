#!/bin/sh
# Like the official image, makes the users only if there is no meta folder yet.
# Only the released compose file starts InfluxDB this way.
set -e
ask() {
    curl -fsS -o /dev/null -u "$INFLUXDB_ADMIN_USER:$INFLUXDB_ADMIN_PASSWORD" \
        --data-urlencode "q=$1" http://127.0.0.1:8086/query
}
if [ ! -d /var/lib/influxdb/meta ]; then
    influxd &
    until curl -fs http://127.0.0.1:8086/ping; do sleep 0.2; done
    ask "CREATE USER $INFLUXDB_ADMIN_USER WITH PASSWORD '$INFLUXDB_ADMIN_PASSWORD' WITH ALL PRIVILEGES"
    ask "CREATE DATABASE $INFLUXDB_DB;
        CREATE USER $INFLUXDB_USER WITH PASSWORD '$INFLUXDB_USER_PASSWORD';
        CREATE USER $INFLUXDB_READ_USER WITH PASSWORD '$INFLUXDB_READ_USER_PASSWORD';
        GRANT ALL ON $INFLUXDB_DB TO $INFLUXDB_USER;
        GRANT READ ON $INFLUXDB_DB TO $INFLUXDB_READ_USER"
    kill $!
    wait
fi
exec "$@"
