#!/bin/sh
# Runs make test on each QGIS that this machine lacks, in a Debian root: 3.22 in bookworm, 3.40 in trixie
# and 3.44 in sid, which is Debian unstable. SUITE=sid picks one.
# Each root takes about 4 GB, and is kept for the next run. Arguments replace the target "test".
set -eu
[ "$(id -u)" = 0 ] || exec sudo -E sh "$0" "$@"
cd "$(dirname "$0")/.."
if [ -z "${SUITE:-}" ]; then
    case $(dpkg-query -W -f '${Version}' qgis 2>/dev/null) in
        *3.40.*) suites="bookworm sid" ;;
        *3.44.*) suites="bookworm trixie" ;;
        *) suites="trixie sid" ;;
    esac
    failed=""
    for suite in $suites; do
        # QGIS_ROOT is one root, so it stands for the first.
        SUITE=$suite sh scripts/other_qgis.sh "$@" || failed="$failed $suite"
        unset QGIS_ROOT
    done
    [ -z "$failed" ] || { echo "Failed on:$failed" >&2; exit 1; }
    exit 0
fi
suite=$SUITE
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
# That includes whether it accepts a mirror that is a dated snapshot. If this machine does not, nor does the root.
apt-config dump --format '%f "%v";%n' Acquire::Check-Valid-Until > "$root/etc/apt/apt.conf.d/90machine"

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
