#!/bin/sh
# Writes deploy/.env with a random password for each NATS user and for Grafana. It keeps old ones.
set -eu
cd "$(dirname "$0")"
umask 077
touch .env
for name in $(grep -o 'PASSWORD_[A-Z0-9_]*' nats-users.conf) PASSWORD_GRAFANA; do
    # NATS reads a value that starts with a digit as a number.
    grep -q "^$name=" .env || echo "$name=p$(od -An -N20 -tx1 /dev/urandom | tr -d ' \n')" >> .env
done
