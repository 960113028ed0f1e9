#!/usr/bin/env bash
# Source this to point Go, C# and Python at a build folder: RFIDHAL_BUILD_DIR, or build/release.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
export RFIDHAL_BUILD_DIR=${RFIDHAL_BUILD_DIR:-$root/build/release}
export LD_LIBRARY_PATH=$RFIDHAL_BUILD_DIR/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
export PKG_CONFIG_PATH=$RFIDHAL_BUILD_DIR/lib/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}
export PYTHONPATH=$root/sdk/python${PYTHONPATH:+:$PYTHONPATH}
# Go's cache knows nothing of the C header or of what pkg-config said, so each build has its own.
export GOCACHE=$RFIDHAL_BUILD_DIR/go-cache GOFLAGS=-buildvcs=false GOPROXY=off
export DOTNET_NOLOGO=1 DOTNET_CLI_TELEMETRY_OPTOUT=1 DOTNET_CLI_WORKLOAD_UPDATE_NOTIFY_DISABLE=1
