#!/bin/sh
# Names the Debian packages that the build needs and cannot find.
missing=

need() {
    package=$1
    shift
    "$@" > /dev/null 2>&1 || missing="$missing $package"
}

has_header() {
    echo "#include <$1>" | "${CXX:-g++}" -std=c++17 -E -x c++ -
}

need g++ command -v "${CXX:-g++}"
need pkg-config command -v pkg-config
need protobuf-compiler command -v protoc
need protobuf-compiler-grpc command -v grpc_cpp_plugin
need libprotobuf-dev pkg-config --exists protobuf
need libgrpc++-dev pkg-config --exists grpc++
need libns3-dev has_header ns3/lte-ffr-algorithm.h

if [ -n "$missing" ]; then
    echo "Packages are missing. On Debian: apt-get install$missing" >&2
    exit 1
fi
