#!/usr/bin/env bash
# Builds and runs a Poisson program outside the checkout, in each of the ways in which a user can get Weft.
set -euo pipefail
# shellcheck source=cmake/prepare.sh
source "$(dirname "$0")/../cmake/prepare.sh"
cd "$weft_root"

inputs=(CMakeLists.txt LICENSE cmake include .ci/consumer .ci/sharing .ci/sharing.py .ci/packaging.sh)
stamp=$WEFT_CI_CACHE/packaging/$(find "${inputs[@]}" -type f -print0 | sort -z | xargs -0 sha256sum | sha256sum | cut -c-64)
if [[ -e $stamp ]]; then
  echo "nothing that is packaged has changed"
  exit
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/source"
cp -r --parents "${inputs[@]}" "$scratch/source"
cp -r .ci/consumer .ci/sharing "$scratch"
cd "$scratch"
git -C source init -q
git -C source add .
git -C source -c user.name=Weft -c user.email= commit -qm "Weft"

weft_quietly cmake -S source -B weft -G Ninja -DBUILD_TESTING=OFF -DCMAKE_INSTALL_PREFIX="$scratch/first"
weft_quietly cmake --install weft
mv first "moved prefix"
(cd weft && weft_quietly cpack)
dpkg-deb -x weft/libweft-dev_*_all.deb deb
mkdir tar
tar -xzf weft/weft-*.tar.gz -C tar --strip-components 1

# consume NAME CMAKE_OPTION...
consume() {
  weft_quietly cmake -S consumer -B "$1" -G Ninja "${@:2}"
  weft_quietly ninja -C "$1" -j 1
  (cd "$1" && ./poisson)
  echo "Poisson runs by $1"
}

by_pkg_config() {
  local flags
  read -ra flags <<<"$(PKG_CONFIG_PATH=$scratch/tar/share/pkgconfig pkg-config --cflags --libs weft)"
  g++ -Wall -Wextra -Wpedantic -Werror consumer/*.cpp "${flags[@]}" -o by-pkg-config
  ./by-pkg-config
  echo "Poisson runs by pkg-config"
}

# Without PETSc, a project that does not ask for it configures, and one that does is told what to install.
without_petsc() {
  local options=(-S consumer -G Ninja "-DCMAKE_PREFIX_PATH=$scratch/tar" -DCMAKE_DISABLE_FIND_PACKAGE_PkgConfig=ON)
  weft_quietly cmake "${options[@]}" -B unasked
  if cmake "${options[@]}" -B asked -DLINKS=Weft::petsc >asked.log 2>&1; then return 1; fi
  grep -q libpetsc-real-dev asked.log
}

# Reads from the commands who shares Weft::precompiled, and builds only some of those that share the first build.
sharing() {
  local program programs=(plain_first plain_second plain_through_libraries) cold
  weft_quietly cmake -S sharing -B shared -G Ninja "-DCMAKE_PREFIX_PATH=$scratch/moved prefix"
  /usr/bin/python3 source/.ci/sharing.py shared
  weft_quietly ninja -C shared -j 1 "${programs[@]}"
  for program in "${programs[@]}"; do "shared/$program"; done
  cold=$(find shared -name precompiled.cpp.o)
  [[ $(wc -l <<<"$cold") == 1 && $(find shared -name '*.gch' | wc -l) == 1 ]]

  # A flag that got past CMake stops the linker.
  local link=(g++ -std=c++20 source/cmake/same_flags.cpp "$cold" -x c++ - -o same-flags)
  "${link[@]}" <<<"int main() {}"
  if "${link[@]}" -fopenmp <<<"int main() {}" 2>mismatch.log; then return 1; fi
  grep -q precompiledWithTheFlagsOfThisTarget mismatch.log
  echo "${#programs[@]} programs run on one build of Weft::precompiled"
}

# Debian cannot install two Boosts, so the newer one is only unpacked.
newer=$WEFT_CI_CACHE/boost-1.81
if [[ ! -d $newer ]]; then
  apt-get -qq download libboost1.81-dev 2>/dev/null || { apt-get -qq update && apt-get -qq download libboost1.81-dev; }
  dpkg-deb -x libboost1.81-dev_*.deb boost
  mkdir -p "$WEFT_CI_CACHE"
  mv boost "$newer"
fi
newer_boost=("-DBoost_DIR=$(echo "$newer"/usr/lib/*/cmake/Boost-1.81.0)" -DCMAKE_CXX_FLAGS=-DWANTED_BOOST=108100)
clang=-DCMAKE_CXX_COMPILER=clang++-19 debug=-DCMAKE_BUILD_TYPE=Debug release=-DCMAKE_BUILD_TYPE=Release

# Four of the ways also take every pair of a compiler, a Boost and a kind of build.
{
  consume find_package "-DCMAKE_PREFIX_PATH=$scratch/moved prefix" "-DLINKS=Weft::petsc;Weft::precompiled"
  consume tarball "-DCMAKE_PREFIX_PATH=$scratch/tar" "${newer_boost[@]}" "$release"
  sharing
} &
other_half=$!
trap 'wait; rm -rf "$scratch"' EXIT
consume FetchContent "-DWEFT_URL=file://$scratch/source" "-DWEFT_TAG=$(git -C source rev-parse HEAD)" "$debug"
consume add_subdirectory "-DWEFT_FOLDER=$scratch/source" "$clang" "$release" -DLINKS=Weft::precompiled
consume debian-package "-DCMAKE_PREFIX_PATH=$scratch/deb/usr" "$clang" "${newer_boost[@]}" "$debug"
by_pkg_config
without_petsc
wait "$other_half"

mkdir -p "$(dirname "$stamp")"
touch "$stamp"
