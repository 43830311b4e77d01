#!/usr/bin/env bash
# Makes stand-ins for the official python, redis and postgres images from Debian 12's packages, for
# machines that can pull no image. Needs root and debootstrap. Unchanged layers are kept.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)

if ! docker image inspect venation-stand-in:debian >/dev/null 2>&1; then
    root=$(mktemp -d)
    trap 'rm -rf --one-file-system "$root"' EXIT
    debootstrap --variant=minbase bookworm "$root" >/dev/null
    rm -rf "$root"/var/cache/apt/archives/*.deb
    # Builds reach the package indexes the way this machine does.
    install -D -m 644 /etc/ssl/certs/ca-certificates.crt "$root/etc/host-certificates.crt"
    printf '#!/bin/sh\nexit 101\n' | install -m 755 /dev/stdin "$root/usr/sbin/policy-rc.d"
    chmod 755 "$root"
    tar -C "$root" -c . | docker import - venation-stand-in:debian >/dev/null
fi

for name in python redis postgres; do
    docker build --quiet --network host --tag "venation-stand-in:$name" \
        --file "$here/stand-in.$name.Dockerfile" "$here"
done
