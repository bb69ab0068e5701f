#!/usr/bin/env bash
# Backfill the lake in BGS_LAKE on a throwaway cluster: Postgres, Redis and two Celery workers, all on localhost.
# Usage: scripts/cluster.sh FIRST_YEAR LAST_YEAR
# Needs `bgs` with the cluster extra, and Debian's or conda-forge's postgresql and redis-server.
set -euo pipefail
[ $# -eq 2 ] || { sed -n '2,4s/^# //p' "$0" >&2; exit 2; }

for folder in /usr/lib/postgresql/*/bin; do PATH="$PATH:$folder"; done
for program in bgs initdb pg_ctl redis-server; do
  command -v "$program" >/dev/null || { echo "error: $program is not on the PATH." >&2; exit 1; }
done

work=$(mktemp -d)
mkdir "$work/postgres" "$work/dagster"
as_owner=()
if [ "$(id -u)" -eq 0 ]; then # Postgres refuses to run as root
  chmod 711 "$work"
  chown nobody "$work/postgres"
  as_owner=(setpriv --reuid nobody --regid "$(id -g nobody)" --clear-groups)
fi
postgres() { (cd / && "${as_owner[@]}" "$(command -v "$1")" -D "$work/postgres/data" "${@:2}") >>"$work/postgres.log" 2>&1; }
stop() {
  [ $? -eq 0 ] || tail -n 20 "$work"/*.log >&2
  kill -9 $(jobs -p) 2>/dev/null || true
  wait 2>/dev/null
  postgres pg_ctl -m immediate stop || true
  rm -rf "$work"
}
trap stop EXIT
free_port() { python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'; }

echo "Starting Postgres and Redis ..." >&2
postgres_port=$(free_port)
postgres initdb -U dagster --auth=trust --encoding=UTF8 --no-sync
postgres pg_ctl -w -o "-h 127.0.0.1 -p $postgres_port -k $work/postgres" start
redis_port=$(free_port)
redis-server --bind 127.0.0.1 --port "$redis_port" --save '' --dir "$work" >"$work/redis.log" &

cat >"$work/dagster/dagster.yaml" <<YAML
telemetry:
  enabled: false
storage:
  postgres:
    postgres_url: postgresql+psycopg2://dagster@127.0.0.1:$postgres_port/postgres
YAML
export BGS_DAGSTER_HOME="$work/dagster" BGS_BROKER="redis://127.0.0.1:$redis_port/0"

echo "Starting two workers ..." >&2
for name in one two; do bgs worker --name "$name" >"$work/worker-$name.log" 2>&1 & done
for name in one two; do
  for _ in $(seq 120); do grep -q ' ready\.' "$work/worker-$name.log" && continue 2; sleep 0.5; done
  echo "error: worker $name did not start." >&2
  exit 1
done

bgs backfill "$1" "$2"
for name in one two; do echo "Worker $name ran $(grep -c ' succeeded in ' "$work/worker-$name.log" || true) steps."; done
