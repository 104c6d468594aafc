# shellcheck shell=bash
# What the scripts share: the packages, and the build. Source it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${PROXMC_BUILD:-$root/build}

build_packages=(g++ cmake make ninja-build libinsighttoolkit5-dev libeigen3-dev libtbb-dev libhwy-dev libcli11-dev
  nlohmann-json3-dev libpng-dev libtiff-dev zlib1g-dev libstb-dev libuchardet-dev)
test_packages=(libbenchmark-dev libgtest-dev librandom123-dev python3-pytest python3-nibabel python3-pydicom python3-scipy
  python3-tifffile python3-pil python3-gdcm python3-matplotlib chromium mricron-data dicom3tools orthanc plastimatch)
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

# environment FOLDER REQUIREMENTS [VENV ARGUMENTS...]: makes a virtual environment, or brings it up to date.
environment() {
  if ! cmp -s "$2" "$1/requirements.txt"; then
    /usr/bin/python3 -m venv "${@:3}" "$1"
    "$1/bin/pip" install --quiet --requirement "$2"
    cp "$2" "$1/requirements.txt"
  fi
}

# configure FOLDER [CMAKE ARGUMENTS...]
configure() {
  local generator=()
  if [[ ! -e $1/CMakeCache.txt ]] && command -v ninja >/dev/null; then
    generator=(-G Ninja)
  fi
  cmake -S "$root" -B "$1" --log-level=WARNING "${generator[@]}" "${@:2}"
}

cores() {
  getconf _NPROCESSORS_ONLN
}
