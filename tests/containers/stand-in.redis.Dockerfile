FROM venation-stand-in:debian
RUN apt-get update && apt-get install -y --no-install-recommends redis-server
WORKDIR /data
CMD ["redis-server"]
