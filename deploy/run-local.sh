#!/usr/bin/env bash
# Runs the topology of compose/compose.yaml as processes on loopback: PostgreSQL, two silos, and edges in two regions,
# with tokens, HTTPS and mutual TLS. Ctrl+C stops it and removes its data.
set -euo pipefail

usage="Usage: $0 [--check] [--port N] [--program FILE]
  --check          Count some users through both edges, compare the result, and exit.
  --port N         The first of the seven ports to use. [7430]
  --program FILE   A cipc that is already published. Without it, the checkout is published first."

fail() {
  echo "$1" >&2
  exit "${2:-1}"
}

check=false port=7430 program=
while (($#)); do
  case $1 in
    --check) check=true ;;
    --port) port=${2:-} && shift ;;
    --program) [[ -x ${2:-} ]] || fail "--program must name the published program." 2; program=$(realpath "$2") && shift ;;
    --help) echo "$usage" && exit ;;
    *) fail "$usage" 2 ;;
  esac
  shift || true
done
if [[ ! $port =~ ^[1-9][0-9]{3,4}$ ]] || ((port < 1024 || port > 65529)); then
  fail "--port must be 1024 to 65529." 2
fi

silo_urls=("https://127.0.0.1:$port" "https://127.0.0.1:$((port + 1))")
declare -A edge_urls=([eu]="http://127.0.0.1:$((port + 2))" [us]="http://127.0.0.1:$((port + 3))")
first_silo_port=$((port + 4))
postgres_port=$((port + 6))

initdb=$(command -v initdb || printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -n 1)
[[ -x $initdb ]] || fail "PostgreSQL's initdb was not found. Install the server, as with 'apt-get install postgresql'."
postgres_bin=$(dirname "$(realpath "$initdb")")
deploy=$(dirname "$(realpath "$0")")

# Settings meant for another cluster must not steer this one.
unset "${!CIPC_@}"
export no_proxy=127.0.0.1
umask 077
work=$(mktemp -d -t cipc-local.XXXXXX)
declare -A servers=()

# PostgreSQL refuses to run as root.
postgres() {
  local as=()
  ((EUID != 0)) || as=(setpriv --reuid=postgres --regid=postgres --clear-groups)
  (cd / && "${as[@]}" "$postgres_bin/$1" -D "$work/postgres/data" "${@:2}" >>"$work/postgres.log" 2>&1)
}

# Edges go first, so that their last flush finds a silo.
stop() {
  local status=$? name
  trap '' INT TERM HUP
  for name in edge-eu edge-us silo-1 silo-2; do
    if [[ -v servers[$name] ]] && kill "${servers[$name]}" 2>/dev/null; then
      wait "${servers[$name]}" || { echo "$name did not stop cleanly." >&2 && status=1; }
    fi
  done
  [[ ! -e $work/postgres/data/postmaster.pid ]] || postgres pg_ctl --mode fast stop || status=1
  ((status == 0)) || tail -v -n 20 "$work"/*.log >&2 || true
  rm -rf "$work"
  exit "$status"
}
trap stop EXIT
trap 'if $check; then exit 1; else exit 0; fi' INT TERM HUP

# start NAME ARGUMENT... Job control gives it a process group of its own, out of reach of the terminal's Ctrl+C.
start() {
  set -m
  cipc "${@:2}" </dev/null >"$work/$1.log" 2>&1 &
  servers[$1]=$!
  set +m
}

require_running() {
  local name
  for name in "${!servers[@]}"; do
    kill -0 "${servers[$name]}" 2>/dev/null || { unset "servers[$name]" && fail "$name has ended."; }
  done
}

# The log is read before the port is asked, as a port that was taken would answer for someone else.
await_ready() {
  local deadline=$((SECONDS + 120))
  until grep -qs '^Listening on' "$work/$1.log" && curl --silent --fail --cacert "$work/https-ca.pem" --output /dev/null "$2/readyz"; do
    require_running
    ((SECONDS < deadline)) || fail "$1 did not get ready."
    sleep 0.2
  done
}

install_program() {
  if [[ -z $program ]]; then
    dotnet publish "$deploy/../src/Cipc.Cli" --configuration Release --output "$work/program" --verbosity quiet --disable-build-servers >&2
    program=$work/program/Cipc.Cli
  fi
  mkdir "$work/bin"
  ln -s "$program" "$work/bin/cipc"
  PATH=$work/bin:$PATH
}

start_postgres() {
  mkdir "$work/postgres"
  openssl rand -hex 24 >"$work/postgres/password"
  echo "Host=127.0.0.1;Port=$postgres_port;Database=postgres;Username=cipc;Password=$(<"$work/postgres/password");GSS Encryption Mode=Disable" \
    >"$work/connection"
  if ((EUID == 0)); then
    chmod 711 "$work"
    chown -R postgres "$work/postgres"
  fi
  postgres initdb --username cipc --pwfile "$work/postgres/password" --auth scram-sha-256 --encoding UTF8 --locale C --no-sync
  postgres pg_ctl --options "-c port=$postgres_port -c listen_addresses=127.0.0.1 -c unix_socket_directories=" --wait start
}

start_silos() {
  local i
  cipc token new admin --scope admin --postgres-file "$work/connection" >"$work/admin-token" 2>>"$work/setup.log"
  for i in 0 1; do
    start "silo-$((i + 1))" serve --postgres-file "$work/connection" --listen "${silo_urls[i]}" --silo-port $((first_silo_port + i)) \
      --tls-cert "$work/https.pem" --tls-key "$work/https.key" \
      --cluster-cert "$work/cluster.pem" --cluster-key "$work/cluster.key" --cluster-ca "$work/cluster-ca.pem"
  done
  await_ready silo-1 "${silo_urls[0]}"
  await_ready silo-2 "${silo_urls[1]}"
}

start_edges() {
  local region
  for region in eu us; do
    cipc token new "$region-edges" --scope merge --region "$region" >"$work/$region-token" 2>>"$work/setup.log"
    start "edge-$region" edge --region "$region" --listen "${edge_urls[$region]}" --token-file "$work/$region-token" --spool "$work/spool-$region"
  done
  await_ready edge-eu "${edge_urls[eu]}"
  await_ready edge-us "${edge_urls[us]}"
}

# feed REGION FIRST LAST
feed() {
  seq -f 'user-%.0f' "$2" "$3" | tee -a "$work/users" |
    curl --silent --show-error --fail --output /dev/null --data-binary @- "${edge_urls[$1]}/v1/counters/site/add"
  curl --silent --show-error --fail --request POST "${edge_urls[$1]}/v1/flush"
}

count_and_compare() {
  local url
  feed eu 1 6000
  feed us 4001 10000
  cipc count site --by region
  cipc sketch "$work/users" -o "$work/expected.cipc" >>"$work/setup.log" 2>&1
  for url in "${silo_urls[@]}"; do
    cipc export site --server "$url" -o "$work/${url##*:}.cipc" >>"$work/setup.log" 2>&1
    cmp "$work/expected.cipc" "$work/${url##*:}.cipc" || fail "$url does not hold the bitmap of the users that were fed."
    [[ $(cipc status --server "$url" --json | grep -o '"active"' | wc -l) -eq 2 ]] || fail "$url does not see two active silos."
    [[ $(curl --silent --cacert "$work/https-ca.pem" --output /dev/null --write-out '%{http_code}' "$url/v1/counters") == 401 ]] ||
      fail "$url does not ask for a token."
  done
  echo "Both silos hold the exact bitmap of the 10,000 users."
}

# An alert on a metric that was renamed would never fire.
require_alert_metrics() {
  local url
  for url in "${silo_urls[@]}"; do
    curl --silent --show-error --fail --cacert "$work/https-ca.pem" --header @- "$url/metrics" <<<"Authorization: Bearer $(<"$work/admin-token")"
  done >"$work/metrics"
  curl --silent --show-error --fail "${edge_urls[eu]}/metrics" >>"$work/metrics"
  if grep -o 'cipc_[a-z_]*' "$deploy/prometheus/alerts.yml" | grep -vxFf <(cut -d '{' -f 1 "$work/metrics"); then
    fail "The alert rules use the above, which no server exposes."
  fi
}

install_program
"$deploy/make-certificates.sh" "$work" 127.0.0.1 localhost 2>>"$work/setup.log"
cipc key new --key-file "$work/key" >>"$work/setup.log" 2>&1
start_postgres
start_silos

export CIPC_SERVER=${silo_urls[0]},${silo_urls[1]} CIPC_CA_FILE=$work/https-ca.pem CIPC_TOKEN_FILE=$work/admin-token CIPC_KEY_FILE=$work/key
cipc create site --window day >>"$work/setup.log" 2>&1
start_edges

if $check; then
  count_and_compare
  require_alert_metrics
  require_running
  exit
fi

{
  printf 'export PATH=%q:"$%s"\n' "$work/bin" PATH
  for name in "${!CIPC_@}"; do printf 'export %s=%q\n' "$name" "${!name}"; done
} >"$work/env"
cat <<EOF
Silos: ${silo_urls[*]}. Edges: ${edge_urls[eu]} (eu), ${edge_urls[us]} (us). Logs: $work
In another terminal:
  . $work/env
  curl -d alice ${edge_urls[eu]}/v1/counters/site/add
  curl -X POST ${edge_urls[eu]}/v1/flush
  cipc count site --by region
Ctrl+C stops everything and removes the data.
EOF

# One silo may be killed to see the other take over, so this waits for all.
wait
