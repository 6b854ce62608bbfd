#!/usr/bin/env bash
# Builds Weft with the newest compiler and libraries that it supports, those of cmake/environment.yml, with warnings as
# errors. A user's program solves on two ranks of MPICH, and examples/run gives a known answer on Eigen 5.
set -euo pipefail
# shellcheck source=cmake/prepare.sh
source "$(dirname "$0")/../cmake/prepare.sh"
cd "$weft_root"

digest() { find "$@" -type f -print0 | sort -z | xargs -0 sha256sum | sha256sum | cut -c-16; }

stamp=$WEFT_CI_CACHE/conda/passed-$(digest CMakeLists.txt cmake include examples .ci/conda .ci/conda.sh .ci/consumer .ci/sharing*)
if [[ -e $stamp ]]; then
  echo "nothing that is built with conda-forge's packages has changed"
  exit
fi

if [[ ${1:-} != --inside ]]; then
  environment=$WEFT_CI_CACHE/conda/environment-$(digest cmake/environment.yml)
  if [[ ! -e $environment/complete ]]; then
    rm -rf "$WEFT_CI_CACHE"/conda/environment-*
    weft_quietly micromamba create --yes --prefix "$environment" --file cmake/environment.yml
    touch "$environment/complete"
  fi
  exec micromamba run --prefix "$environment" bash .ci/conda.sh --inside
fi

[[ -n $weft_conda ]] || { echo "cmake/prepare.sh does not recognise the environment $CONDA_PREFIX" >&2 && exit 1; }
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

on_two_ranks() {
  weft_quietly cmake -S "$weft_root/.ci/conda" -B user -G Ninja "${weft_toolchain[@]}" "-DWEFT_FOLDER=$weft_root"
  weft_quietly ninja -C user
  weft_mpirun 2 user/solves --own-argument 2>&1 | tee solves.log
  if grep -q own-argument solves.log; then
    echo "PETSc complains of the program's own argument" >&2
    exit 1
  fi
}

# Weft::precompiled with CMake 4 and its policies, under which sources are scanned for modules.
sharing() {
  weft_quietly cmake -S "$weft_root" -B weft -G Ninja "${weft_toolchain[@]}" -DBUILD_TESTING=OFF
  weft_quietly cmake --install weft --prefix prefix
  weft_quietly cmake -S "$weft_root/.ci/sharing" -B shared -G Ninja "${weft_toolchain[@]}" "-DWeft_ROOT=$scratch/prefix"
  /usr/bin/python3 "$weft_root/.ci/sharing.py" shared
  weft_quietly ninja -C shared -j "$(weft_jobs)" plain_second
  shared/plain_second
}

# The error of quadratic elements falls as the cube of the cells' size.
by_examples_run() {
  local rate
  rate=$(WEFT_BUILD_DIR=$scratch/build "$weft_root/examples/run" poisson --order 2 | sed -n 's/^L2 rate = //p')
  awk -v rate="$rate" 'BEGIN { exit !(rate > 2.9 && rate < 3.1) }' || { echo "the L2 rate is $rate, not 3" >&2 && exit 1; }
  echo "examples/run poisson converges at the rate $rate"
}

on_two_ranks
sharing
by_examples_run

# Nothing of the system's own Eigen, Boost, PETSc or MPI may have been found.
if grep -E '[ =](-I|-isystem |-L)?/usr/(local/)?(include|lib)/' user/build.ninja build/conda-*/serial/build.ninja; then
  echo "the build reaches outside the environment" >&2
  exit 1
fi
touch "$stamp"
