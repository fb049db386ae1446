#!/usr/bin/env bash
# Makes the certificates of a cluster in DIR, for HTTPS under each NAME and for mutual TLS between silos.
#
#   https-ca.pem, https.pem, https.key         --ca-file of clients; --tls-cert and --tls-key of silos
#   cluster-ca.pem, cluster.pem, cluster.key   --cluster-ca, --cluster-cert and --cluster-key of silos
#   https-ca.key, cluster-ca.key               needed only here; give them to no server
#
# There are two certificate authorities (CAs), because any certificate from the cluster's gets full trust, with no token.
# Run again, it keeps the CAs and renews both certificates.
set -euo pipefail

readonly authority_days=3650 certificate_days=365

fail() {
  echo "$1" >&2
  exit 2
}

(($# >= 2)) || fail "Usage: $0 DIR NAME...  Each NAME is a host name or IP address at which clients reach a silo."
folder=$1
shift

names=
for name; do
  if [[ $name =~ ^[0-9.]+$ || $name =~ ^[0-9a-fA-F.]*:[0-9a-fA-F.]*:[0-9a-fA-F:.]*$ ]]; then
    names+=",IP:$name"
  elif [[ $name =~ ^(\*\.)?[A-Za-z0-9][A-Za-z0-9.-]*$ ]]; then
    names+=",DNS:$name"
  else
    fail "'$name' is no host name or IP address. Give it without a scheme or port."
  fi
done

umask 077
mkdir -p -- "$folder"
cd -- "$folder"
staging=$(mktemp -d ./new.XXXXXX)
trap 'rm -rf "$staging"' EXIT

# certify FILE SUBJECT DAYS [OPTION...]. The system's openssl.cnf is left out, as it would add extensions of its own.
certify() {
  openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out "$staging/$1.key"
  openssl req -config /dev/null -new -x509 -key "$staging/$1.key" -out "$staging/$1.pem" -subj "/CN=$2" -days "$3" "${@:4}"
}

# issue PURPOSE USAGES NAMES
issue() {
  local authority=./$1-ca
  if [[ ! -e $authority.pem ]]; then
    certify "$1-ca" "Cipc $1 authority" "$authority_days" \
      -addext basicConstraints=critical,CA:TRUE,pathlen:0 -addext keyUsage=critical,keyCertSign -addext subjectKeyIdentifier=hash
    authority=$staging/$1-ca
  fi
  [[ -r $authority.key ]] || fail "$folder has $1-ca.pem without $1-ca.key. Put the key back, or start anew in an empty folder."
  certify "$1" "Cipc $1" "$certificate_days" -CA "$authority.pem" -CAkey "$authority.key" \
    -addext basicConstraints=critical,CA:FALSE -addext keyUsage=critical,digitalSignature -addext authorityKeyIdentifier=keyid \
    -addext "extendedKeyUsage=$2" -addext "subjectAltName=$3"
}

issue https serverAuth "${names#,}"

# A silo both takes and makes connections. Peers check the CA and not the name, so all silos share one certificate.
issue cluster serverAuth,clientAuth DNS:cipc

chmod 644 "$staging"/*.pem
mv -f "$staging"/* .
echo "The certificates are in $folder, and expire in $certificate_days days." >&2
