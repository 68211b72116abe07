#!/usr/bin/env bash
# Usage: install_aarch64.sh FOLDER PYTHON
#
# Makes FOLDER/python, which runs Debian's Python for aarch64 under qemu-user, with the aarch64
# builds of our dependencies. Numba has the version that it has under PYTHON. Packages are only
# unpacked into FOLDER, so this needs a Debian system, but not root.
set -euo pipefail
mkdir -p "$1"
folder=$(realpath "$1") python=$2

unpack() {
  local architecture=$1 apt=$folder/apt-$1
  shift
  mkdir -p "$apt/lists/partial" "$apt/archives/partial"
  touch "$apt/status"
  local options=(
    -qq -o "APT::Architecture=$architecture" -o "APT::Architectures=$architecture"
    -o "Dir::State=$apt" -o "Dir::State::status=$apt/status" -o "Dir::Cache=$apt"
  )
  # A source that cannot be reached matters only if a package is then missing.
  apt-get "${options[@]}" update || true
  apt-get "${options[@]}" install --yes --download-only --no-install-recommends "$@"
  for package in "$apt"/archives/*.deb; do dpkg --extract "$package" "$folder/$architecture"; done
  rm -r "$apt"
}

host=$(dpkg --print-architecture)
unpack "$host" qemu-user-static
unpack arm64 python3 libstdc++6
# Newer releases of Debian keep everything under /usr, and programs still look in /lib.
[ -e "$folder/arm64/lib" ] || ln -s usr/lib "$folder/arm64/lib"

# The Neoverse N1 has no pointer authentication, which is slow to emulate.
cat >"$folder/python" <<SCRIPT
#!/bin/sh
PYTHONPATH="\$PYTHONPATH:$folder/packages" exec "$folder/$host/usr/bin/qemu-aarch64-static" \\
  -cpu neoverse-n1 -L "$folder/arm64" "$folder/arm64/usr/bin/python3" -S "\$@"
SCRIPT
chmod +x "$folder/python"

version=$("$folder/python" -c "import sys; print('%d.%d' % sys.version_info[:2])")
numba=$("$python" -c "from importlib.metadata import version; print(version('numba'))")
rm -rf "$folder/packages"
"$python" -m pip install --quiet --target "$folder/packages" --only-binary :all: --no-compile \
  --python-version "$version" --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 \
  --platform manylinux_2_27_aarch64 . "numba==$numba" pytest
# Only our entry points are needed from that copy. The code under test is that of the checkout.
rm -r "$folder/packages"/nx_csaw{,_backend,_kernels}
