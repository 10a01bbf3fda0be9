# shellcheck shell=bash
# Starts a throw-away PostgreSQL server on loopback, exports its port as SAEKIT_TEST_POSTGRES_PORT,
# and stops it when the shell that sourced this file exits. The user is "saekit", with the random
# password in PGPASSWORD.

postgres_bin=$(find /usr/lib/postgresql -maxdepth 2 -name bin | sort -V | tail -n 1)
postgres_folder=$(mktemp -d)

# The server refuses to run as root.
as_postgres() {
  local command=("$postgres_bin/$1" "${@:2}")
  if ((EUID == 0)); then command=(runuser -u postgres -- "${command[@]}"); fi
  env -C "$postgres_folder" "${command[@]}"
}

stop_postgres() {
  as_postgres pg_ctl stop -D data -m immediate > /dev/null 2>&1 || true
  rm -rf "$postgres_folder"
}

start_postgres() {
  local port
  PGPASSWORD=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
  export PGPASSWORD
  echo "$PGPASSWORD" > "$postgres_folder/password"
  if ((EUID == 0)); then chown -R postgres "$postgres_folder"; fi
  as_postgres initdb -D data -U saekit --pwfile password -A scram-sha-256 -E UTF8 --no-locale \
    --no-sync > /dev/null
  # A port that is taken makes the start fail, and the next is tried.
  for port in $(shuf -i 20000-29999 -n 5); do
    if as_postgres pg_ctl start -w -D data -l log > /dev/null \
      -o "-p $port -h 127.0.0.1 -c unix_socket_directories='' -c fsync=off"; then
      export SAEKIT_TEST_POSTGRES_PORT=$port
      return
    fi
  done
  cat "$postgres_folder/log" >&2
  return 1
}

trap stop_postgres EXIT
start_postgres
