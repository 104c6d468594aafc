# shellcheck shell=bash
# What the scripts share: the packages, and the build. Source it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${PROXMC_BUILD:-$root/build}
# What is kept between checkouts, under the hash of its contents: Python's environments and the lint's results.
cache=${XDG_CACHE_HOME:-$HOME/.cache}/proxmc
# With relative paths, ccache serves every checkout.
export CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1

build_packages=(g++ cmake make ninja-build libinsighttoolkit5-dev libeigen3-dev libtbb-dev libhwy-dev libcli11-dev
  nlohmann-json3-dev libpng-dev libtiff-dev zlib1g-dev libstb-dev libuchardet-dev libboost-dev libqhull-dev)
test_packages=(ccache libbenchmark-dev libgtest-dev librandom123-dev python3-pytest python3-nibabel python3-pydicom
  python3-scipy python3-tifffile python3-pil python3-gdcm python3-matplotlib chromium mricron-data dicom3tools orthanc
  plastimatch)
python_packages=(python3-dev python3-venv pybind11-dev)
clang_packages=(clang clang-format clang-tidy-22 libclang-rt-dev)

# Installs those of its arguments that are missing. Without apt it names them, and leaves CMake to find them.
install_packages() {
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed. The build needs what Debian calls: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed* ]]; then
      missing+=("$package")
    fi
  done
  if ((${#missing[@]} == 0)); then
    return
  fi
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing, and there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      exit 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}"
}

# environment LINK REQUIREMENTS [VENV ARGUMENTS...]: makes LINK lead to a virtual environment with these packages.
environment() {
  local folder
  folder=$cache/python-$({ cat "$2" && /usr/bin/python3 -VV && echo "${@:3}"; } | sha256sum | cut -c 1-16)
  if [[ ! -e $folder/finished ]]; then
    /usr/bin/python3 -m venv --clear "${@:3}" "$folder"
    "$folder/bin/pip" install --quiet --requirement "$2"
    touch "$folder/finished"
  fi
  mkdir -p "$(dirname "$1")"
  rm -rf "$1"
  ln -s "$folder" "$1"
}

# configure FOLDER [CMAKE ARGUMENTS...]
configure() {
  local tools=()
  if [[ ! -e $1/CMakeCache.txt ]] && command -v ninja >/dev/null; then
    tools=(-G Ninja)
  fi
  if command -v ccache >/dev/null; then
    tools+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache)
  fi
  cmake -S "$root" -B "$1" --log-level=WARNING "${tools[@]}" "${@:2}"
}

cores() {
  getconf _NPROCESSORS_ONLN
}
