#!/bin/sh
# Makes a private certificate authority and the broker's certificate, both good for ten years.
# Usage: make-certificates.sh FOLDER NAMES
# NAMES are what stations put in their URL, as in DNS:daq.example.org,IP:192.0.2.10
# Run again with other names, it keeps the authority, so stations keep their ca.crt.
set -eu
[ $# -eq 2 ] || { echo "usage: $0 FOLDER DNS:name,IP:address" >&2; exit 2; }
cd "$1"
umask 077

certificate() {
    name=$1
    shift
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -days 3650 \
        -keyout "$name.key" -out "$name.crt" -subj "/CN=tillage-daq $name" "$@"
    chmod 644 "$name.crt"
}

# Python 3.13 refuses an authority that does not state its key usage.
[ -f ca.key ] || certificate ca -addext keyUsage=critical,keyCertSign
certificate server -CA ca.crt -CAkey ca.key -addext "subjectAltName=$2" \
    -addext basicConstraints=critical,CA:FALSE -addext extendedKeyUsage=serverAuth
