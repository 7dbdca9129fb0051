#!/bin/sh
# The image's `secondpass` and `ray`. This is no entry point, because KubeRay would replace one: it calls
# `ray` from a login shell, which also resets PATH.
set -eu

# numba reads no cache that it cannot write, and the root filesystem is read-only.
export NUMBA_CACHE_DIR=/tmp/kernels
if [ ! -d "$NUMBA_CACHE_DIR" ]; then
    copy=$(mktemp -d)
    cp -R /opt/kernels/. "$copy"
    mv -T "$copy" "$NUMBA_CACHE_DIR" 2>/dev/null || rm -rf "$copy" # A probe may have got there first.
fi

export PATH="/opt/secondpass/bin:$PATH"
exec "/opt/secondpass/bin/${0##*/}" "$@"
