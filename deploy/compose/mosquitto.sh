# Starts Mosquitto on the config that is named. It follows the logins by itself, and outlasts a
# damaged mosquitto.db. The official image has only BusyBox.
set -eu

if [ -e data/mosquitto.db ] &&
    ! mosquitto -c "${0%/*}/mosquitto-trial.conf" 2>&1 | grep -q the-database-was-read; then
    echo "mosquitto.db cannot be read, and is set aside. Nodes send again what it held." >&2
    mv data/mosquitto.db data/mosquitto.db.damaged
fi

logins() {
    cat secrets/broker/passwords secrets/broker/acl secrets/broker/server.crt
}

known=$(logins)
while sleep 1 && kill -0 $$; do
    if current=$(logins) && [ "$current" != "$known" ]; then
        known=$current
        kill -HUP $$
    fi
done &
exec mosquitto -c "$1"
