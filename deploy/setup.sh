#!/bin/sh
# Points the Compose stack at a trial folder. Its passwords are made once and then kept, as the database keeps them.
set -eu

refuse() {
    printf 'setup.sh: %s\n' "$1" >&2
    exit 2
}

[ $# = 1 ] || refuse "give the trial folder, as in ./setup.sh ~/trials/yard-412"
[ -f "$1/trial.toml" ] || refuse "$1/trial.toml: no such file; a trial folder needs one, which mile init writes"
trial=$(CDPATH='' cd -- "$1" && pwd -P)
here=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd -P)
# The releases of Compose disagree on how .env would quote these.
[ "$(printf %s "$trial" | tr -d "\$'\\\\:\n")" = "$trial" ] ||
    refuse "$trial: the path must hold no \$, ', \\, : or line break; rename the folder"

# Grafana reads this as a user of its own, and Docker would make it for root.
owner=$(stat -c %u:%g "$trial")
mkdir -p "$trial/grafana"
chmod 755 "$trial/grafana"
[ "$(id -u)" != 0 ] || chown "$owner" "$trial/grafana"

umask 077
draft="$here/.env.new"
: >"$draft"
[ ! -f "$here/.env" ] || sed -E '/^MILE_(TRIAL|USER|SERIAL_GROUP)=/d' "$here/.env" | awk 1 >"$draft"

keep() {
    grep -q "^$1=" "$draft" || printf '%s=%s\n' "$1" "$2" >>"$draft"
}

keep COMPOSE_PROJECT_NAME measured-mile
keep MILE_LISTEN 127.0.0.1
for name in MQTT_PASSWORD INFLUXDB_PASSWORD INFLUXDB_READ_PASSWORD INFLUXDB_ADMIN_PASSWORD GRAFANA_PASSWORD TOKEN; do
    keep "MILE_$name" "$(od -An -N12 -tx1 /dev/urandom | tr -d ' \n')"
done
serial=$(getent group dialout uucp | head -n 1 | cut -d: -f3)
keep MILE_SERIAL_GROUP "${serial:-20}"
keep MILE_USER "$owner"
keep MILE_TRIAL "'$trial'"
mv "$draft" "$here/.env"

printf 'The stack is set for %s. Its passwords are in %s.\n' "$trial" "$here/.env"
grep -q MILE_INFLUXDB_READ_PASSWORD "$trial/trial.toml" ||
    printf 'Now copy %s to the end of trial.toml, in place of any such sections.\n' "$here/servers.toml"
