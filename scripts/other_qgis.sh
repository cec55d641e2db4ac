#!/bin/sh
# Runs make test on the QGIS that this machine lacks: 3.40 in a Debian 13 root, or 3.22 in a Debian 12 one.
# The root takes about 4 GB, and is kept for the next run. Arguments replace the target "test".
set -eu
[ "$(id -u)" = 0 ] || exec sudo -E sh "$0" "$@"
cd "$(dirname "$0")/.."
suite=trixie
if dpkg-query -W -f '${Version}' qgis 2>/dev/null | grep -q '3\.40'; then suite=bookworm; fi
root=${QGIS_ROOT:-${XDG_CACHE_HOME:-$HOME/.cache}/quakelines/$suite}

if [ ! -x "$root/usr/bin/make" ]; then
    echo "Making a Debian $suite root in $root"
    command -v debootstrap >/dev/null || apt-get install -y -qq debootstrap >/dev/null
    mkdir -p "$root"
    debootstrap --variant=minbase --include=make,ca-certificates "$suite" "$root" >/dev/null
fi
# The root reaches the package servers in the same way as this machine.
cp /etc/resolv.conf /etc/hosts "$root/etc/"
cp /etc/ssl/certs/ca-certificates.crt "$root/etc/ssl/certs/machine.crt"

# A copy, so that its environment and compiled kernels stay apart from the checkout's.
mkdir -p "$root/src/main" "$root/src/shared"
find "$root/src/main" -mindepth 1 -maxdepth 1 ! -name .venv -exec rm -rf {} +
tar -c --exclude=./.venv --exclude=./build --exclude=__pycache__ . | tar -x --no-same-owner -C "$root/src/main"

unshare --mount sh -ec '
    root=$1; shift
    mount --bind "$root" "$root"
    for part in proc dev; do mount --rbind /$part "$root/$part"; done
    if [ -d ../shared ]; then mount --bind -o ro ../shared "$root/src/shared"; fi
    cd "$root"; mkdir -p .old; pivot_root . .old; umount -l /.old
    exec env -i HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin PIP_CERT=/etc/ssl/certs/machine.crt \
        make -C /src/main "$@"
' sh "$root" "${@:-test}"
