FROM venation-stand-in:debian
RUN apt-get update && apt-get install -y --no-install-recommends python3-dev python3-venv
ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin \
    LANG=C.UTF-8 \
    PIP_CERT=/etc/host-certificates.crt
