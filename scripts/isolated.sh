#!/bin/sh
# Runs a command on a loopback network of its own, for trials of Ray. Linux only.
# Every process that the command starts ends with it, and Ray's files go too.
export RAY_USAGE_STATS_ENABLED=0 RAY_TMPDIR=/dev/shm
export RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0 # On any system, this makes Ray use loopback.
# Ray writes a token to the home folder, so it gets another. The compile cache stays.
export XDG_CACHE_HOME="${XDG_CACHE_HOME:-$HOME/.cache}"
export PYTHONUSERBASE="${PYTHONUSERBASE:-$HOME/.local}" HOME=/dev/shm
exec unshare --map-root-user --net --pid --fork --kill-child --mount-proc sh -ec '
    ip link set lo up
    mount -t tmpfs tmpfs /dev/shm
    "$@"
    exit' sh "$@"
