#!/bin/sh
# Installs what the demo and the tests lack on Debian or Ubuntu, saying so first.
set -eu
packages="qgis python3-qgis qgis-providers python3-venv fonts-dejavu-core git $*"
if ! command -v apt-get >/dev/null; then
    command -v qgis_process >/dev/null && exit 0
    echo "QGIS is missing, and there is no apt-get here. Install QGIS 3.22 or later, with qgis_process." >&2
    exit 1
fi
missing=""
for package in $packages; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q "ok installed" || missing="$missing $package"
done
[ -n "$missing" ] || exit 0
echo "Installing from apt (QGIS takes about 1.5 GB):$missing"
sudo=""
[ "$(id -u)" = 0 ] || sudo=sudo
$sudo apt-get update -qq
# shellcheck disable=SC2086
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
