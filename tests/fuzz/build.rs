//! Compiles the C half of the `abi` target, so that it calls the library through `asd.h`.

fn main() {
    const INCLUDES: [&str; 3] = ["../../include", "../../c_examples", "../c"];
    const SOURCES: [&str; 3] = ["abi_calls.c", "descriptions.c", "link_calls.c"];
    for path in INCLUDES.into_iter().chain(SOURCES).chain(["abi_calls.h", "fuzzer.h"]) {
        println!("cargo::rerun-if-changed={path}");
    }
    cc::Build::new().files(SOURCES).includes(INCLUDES).std("c11").compile("abi_calls");
}
