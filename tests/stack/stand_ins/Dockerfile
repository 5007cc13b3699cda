# Stand-ins for the official images, from Debian's packages, where no image can be pulled.
# Each has the user, paths and start-up that the official one's own Dockerfile gives it.
# tameike-test/debian is made by tests/support/docker.py.

FROM tameike-test/debian AS mosquitto
# The official image is Alpine, so a script there has only BusyBox.
RUN mkdir -p /busybox /mosquitto/config /mosquitto/data /mosquitto/log \
    && chown -R 1883:1883 /mosquitto \
    && busybox --install -s /busybox && ln -s /usr/sbin/mosquitto /busybox/
ENV PATH=/busybox
VOLUME ["/mosquitto/data", "/mosquitto/log"]

FROM tameike-test/debian AS influxdb
RUN chown -R 1500:1500 /var/lib/influxdb \
    && printf '[meta]\ndir = "%s/meta"\n[data]\ndir = "%s/data"\nwal-dir = "%s/wal"\n' \
        /var/lib/influxdb /var/lib/influxdb /var/lib/influxdb > /etc/influxdb/influxdb.conf
COPY influxdb-entrypoint.sh /entrypoint.sh
VOLUME /var/lib/influxdb
USER 1500
ENTRYPOINT ["/entrypoint.sh"]
CMD ["influxd"]

FROM tameike-test/debian AS caddy
RUN install -d -m 1777 /config/caddy /data/caddy && setcap cap_net_bind_service=+ep /usr/bin/caddy
ENV XDG_CONFIG_HOME=/config XDG_DATA_HOME=/data
CMD ["caddy", "run", "--config", "/etc/caddy/Caddyfile", "--adapter", "caddyfile"]

# This holds no Grafana. It idles, so that a test can look at what Grafana's user would be given.
FROM tameike-test/debian AS grafana
STOPSIGNAL SIGKILL
CMD ["sleep", "infinity"]

FROM tameike-test/debian AS python
RUN rm /usr/lib/python3*/EXTERNALLY-MANAGED
COPY wheels /wheels
ENV PIP_NO_INDEX=1 PIP_FIND_LINKS=/wheels
