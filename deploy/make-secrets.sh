#!/bin/sh
# Makes random tokens and a self-signed certificate in deploy/secrets, or in the folder given.
set -eu
folder=${1:-$(dirname "$0")/secrets}

# Containers read the files as other users, so it is the folder that is private. If it exists, this stops.
mkdir -m 700 "$folder"
cd "$folder"
for name in tokens ray-token grafana-password; do
    printf %s "$(openssl rand -hex 32)" >"$name"
done
openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 365 -subj /CN=secondpass \
    -addext subjectAltName=DNS:localhost,IP:127.0.0.1,DNS:gateway,DNS:gateway.secondpass.svc \
    -keyout tls.key -out tls.crt
cp tls.crt ca.crt
chmod 644 ./*
