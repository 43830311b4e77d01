FROM venation-stand-in:debian
RUN apt-get update && apt-get install -y --no-install-recommends postgresql-15 \
    && install -d -o postgres -m 700 /var/lib/postgresql/data
ENV PATH=/usr/lib/postgresql/15/bin:/usr/bin:/bin PGDATA=/var/lib/postgresql/data
COPY postgres-entrypoint.sh /
STOPSIGNAL SIGINT
ENTRYPOINT ["bash", "/postgres-entrypoint.sh"]
