# Sourced after common.sh. It unpacks Debian's Rust compiler, its standard libraries and qemu into
# build/cross, since rustup may have no other target to give. Needs Debian 12 on x86-64, but not root.

cross=$PWD/build/cross
root=$cross/root
std_source=$root/usr/lib/rustlib/src/rust/library

cross_apt() {
    mkdir -p "$cross"/apt/{lists,archives}/partial "$root"
    # An empty status file makes apt fetch every dependency, whatever is installed.
    touch "$cross/apt/status"
    (cd "$cross/apt/archives" && apt-get -qq -o Dir::State::Lists="$cross/apt/lists" -o Dir::Cache="$cross/apt" \
        -o Dir::Cache::Archives="$cross/apt/archives" -o Dir::State::Status="$cross/apt/status" \
        -o Debug::NoLocking=1 -o APT::Sandbox::User="$(id -un)" "$@")
}

unpack_downloads() {
    local package
    for package in "$cross"/apt/archives/*.deb; do
        # The host keeps its own C library.
        [[ $package == */libc6_* || $package == */libc6-dev_* ]] || dpkg -x "$package" "$root"
    done
    rm -rf "$cross/apt"
}

# Writes a program that runs one of the unpacked tools with its libraries.
wrap() {
    local name=$1
    shift
    printf '#!/usr/bin/env bash\nLD_LIBRARY_PATH=%q exec %s "$@"\n' \
        "$root/usr/lib/x86_64-linux-gnu" "$(printf '%q ' "$@")" >"$cross/$name"
    chmod +x "$cross/$name"
}

# Gives $cross/rustc, qemu, and a linker for aarch64.
need_cross_tools() {
    if [[ ! -e $cross/ready ]]; then
        rm -rf "$cross"
        cross_apt update
        cross_apt install --download-only --no-install-recommends -y \
            rustc-web qemu-user-static gcc-aarch64-linux-gnu libc6-dev-arm64-cross
        unpack_downloads
        touch "$cross/ready"
    fi
    wrap rustc "$root/usr/bin/rustc" --sysroot "$root/usr"
}

# need_debian_std ARCHITECTURE RUST_TARGET: the standard library that Debian built for it.
need_debian_std() {
    [[ -d $root/usr/lib/rustlib/$2 ]] && return
    local -r architectures=(-o APT::Architectures::=amd64 -o APT::Architectures::="$1")
    local runtime
    runtime=$(basename "$root"/usr/share/doc/libstd-rust-web-[0-9]*)
    cross_apt "${architectures[@]}" update
    cross_apt "${architectures[@]}" download "libstd-rust-web-dev:$1" "$runtime:$1"
    unpack_downloads
}

need_std_source() {
    [[ -d $std_source ]] && return
    cross_apt update
    cross_apt download rust-web-src
    unpack_downloads
}

# need_built_std RUST_TARGET: a standard library that Debian lacks, built from its source.
need_built_std() {
    local -r folder=$root/usr/lib/rustlib/$1/lib work=$cross/std
    [[ -d $folder ]] && return
    need_std_source
    rm -rf "$work"
    mkdir -p "$work/src" "$work/lib"
    printf '[package]\nname = "empty"\nedition = "2024"\n[workspace]\n' >"$work/Cargo.toml"
    touch "$work/src/lib.rs"
    RUSTC_BOOTSTRAP=1 RUSTC=$cross/rustc RUSTFLAGS='-Cembed-bitcode=yes -Zforce-unstable-if-unmarked' \
        CARGO_PROFILE_RELEASE_OPT_LEVEL=1 cargo build --quiet --release --manifest-path "$work/Cargo.toml" \
        --target "$1" --target-dir "$work/target" -Zbuild-std -Zbuild-std-features=panic-unwind
    cp "$work/target/$1"/release/deps/*.{rlib,rmeta} "$work/lib"
    rm "$work"/lib/libempty-*
    if [[ $1 == *-windows-gnu ]]; then
        local object
        for object in rsbegin rsend; do
            RUSTC_BOOTSTRAP=1 "$cross/rustc" --target "$1" --emit obj -o "$work/lib/$object.o" \
                "$std_source/rtstartup/$object.rs"
        done
    fi
    mkdir -p "$(dirname "$folder")"
    mv "$work/lib" "$folder"
    rm -rf "$work"
}
