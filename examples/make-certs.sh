#!/bin/sh
# Makes a trial authority and three certificates, good for 30 days, in a new folder: $1.
set -eu
mkdir "$1"
cd "$1"
umask 077

make_certificate() {
    name=$1
    shift
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 30 \
        -subj "/CN=cellcut $name" -keyout "$name.key" -out "$name.pem" "$@" 2> /dev/null
}

sign() {
    make_certificate "$1" -CA ca.pem -CAkey ca.key \
        -addext "basicConstraints=critical,CA:FALSE" -addext "subjectAltName=$2"
}

make_certificate ca -addext "basicConstraints=critical,CA:TRUE"
sign coordinator "DNS:localhost,IP:127.0.0.1"
sign agent "URI:cellcut:cell:roof,URI:cellcut:cell:c*"
sign operator "URI:cellcut:operator"
