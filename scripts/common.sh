# Sourced by the other scripts. It moves to the project's root and defines these functions.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
processors=${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}

# Puts cmake and a build program on PATH. What is missing is fetched into build/tools, without root.
need_cmake() {
    local -r tools="$PWD/build/tools"
    export PATH="$tools/cmake/data/bin:$PATH:$tools/bin"
    local -r version=$(cmake --version 2>/dev/null | awk 'NR == 1 { print $3 }')
    if ! printf '%s\n' 3.21 "$version" | sort --check=quiet --version-sort; then
        fetch_tool cmake
    fi
    if ! command -v make >/dev/null; then
        command -v ninja >/dev/null || fetch_tool ninja
        export CMAKE_GENERATOR=Ninja
    fi
}

fetch_tool() {
    echo "Fetching $1 into build/tools" >&2
    local python=python3
    if ! python3 -m pip --version >/dev/null 2>&1; then
        python3 -m venv build/venv
        python=build/venv/bin/python
    fi
    "$python" -m pip install --quiet --disable-pip-version-check --upgrade --target build/tools "$1"
    hash -r
}

# Configures build/cmake. The arguments go to cmake.
configure() {
    need_cmake
    cmake -S . -B build/cmake --log-level=WARNING "$@"
}

# Builds the named targets in build/cmake, or all of them.
build() {
    need_cmake
    cmake --build build/cmake --parallel "$processors" ${1+--target "$@"}
}

# Installs those of the named Debian packages that are missing, which needs root.
need_packages() {
    local package missing=()
    for package; do
        [[ $(dpkg-query --show --showformat='${Status}' "$package" 2>/dev/null) == *'ok installed'* ]] ||
            missing+=("$package")
    done
    if ((${#missing[@]} > 0)); then
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}"
    fi
}
