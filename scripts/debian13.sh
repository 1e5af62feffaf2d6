#!/usr/bin/env bash
# Run pytest, with these arguments, on Debian 13's QGIS in a chroot. The chroot is built on first
# use, from the Debian mirror that apt is set to (or MIRROR). With `--run COMMAND...`, run that.
# With BACKPORTS=1, QGIS is the newer one of Debian 13's backports, in a chroot of its own.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd -P)
root=${CHROOT:-/var/tmp/rockhead-debian13${BACKPORTS:+-backports}}

if [ "$(id -u)" != 0 ]; then
    exec sudo env CHROOT="$root" MIRROR="${MIRROR:-}" BACKPORTS="${BACKPORTS:-}" bash "$0" "$@"
fi

# Mounts live in a private namespace, so none outlasts the command, even a killed one.
enter() {
    unshare --mount --propagation private bash -ec '
        root=$1 checkout=$2; shift 2
        mkdir -p "$root/src/rockhead"
        mount -t proc proc "$root/proc"
        mount --rbind /dev "$root/dev"
        mount --bind -o ro "$checkout" "$root/src/rockhead"
        if [ -d "$checkout/../shared" ]; then
            mkdir -p "$root/src/shared"
            mount --bind -o ro "$checkout/../shared" "$root/src/shared"
        else
            rm -df "$root/src/shared"
        fi
        exec chroot "$root" env -i -C /src/rockhead HOME=/root LANG=C.UTF-8 PYTHONPATH=/src \
            PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive PYTHONDONTWRITEBYTECODE=1 \
            OPENBLAS_NUM_THREADS=1 ${OPENBLAS_CORETYPE:+OPENBLAS_CORETYPE=$OPENBLAS_CORETYPE} "$@"
    ' enter "$root" "$checkout" "$@"
}

bootstrap() {
    apt-get update -q
    DEBIAN_FRONTEND=noninteractive apt-get install -qy debootstrap debian-archive-keyring
    mirror=${MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)}
    if [ -z "$mirror" ]; then
        echo "apt has no Debian mirror here. Give one: add MIRROR=URL" >&2
        exit 2
    fi
    debootstrap --variant=minbase trixie "$root" "$mirror"
    if [ -n "${BACKPORTS:-}" ]; then
        echo "deb $mirror trixie-backports main" >>"$root/etc/apt/sources.list"
    fi
    touch "$root/bootstrapped"
}

[ -e "$root/bootstrapped" ] || bootstrap
packages=$checkout/scripts/debian-packages.txt
if ! cmp -s "$packages" "$root/installed-packages.txt"; then
    enter apt-get update -q
    # shellcheck disable=SC2046
    enter apt-get install -qy --no-install-recommends -o Dpkg::Options::=--force-unsafe-io \
        ${BACKPORTS:+--target-release trixie-backports} python3-pytest $(cat "$packages")
    cp "$packages" "$root/installed-packages.txt"
fi

if [ "${1:-}" = --run ]; then
    enter "${@:2}"
else
    enter pytest "$@"
fi
