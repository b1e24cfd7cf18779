#!/bin/sh
# An adapter for "talkaround test": our own radio, in the network namespace $1.
# It follows the standard, and remembers nothing from one file to the next.
set -f -- ip netns exec "$1" talkaround radio --json --trace --interface eth1 --user "$TALKAROUND_USER"
set -- "$@" --set repair=false --set link=standard --state none
for group in $TALKAROUND_GROUPS; do set -- "$@" --group "$group"; done
for key in $TALKAROUND_SET; do set -- "$@" --set "$key"; done
for user in $TALKAROUND_PEER_USERS; do set -- "$@" --peer "$user=$TALKAROUND_PEER"; done
exec "$@"
