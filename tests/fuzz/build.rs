//! Compiles the C half of the `abi` target, so that it calls the library through `asd.h`.

fn main() {
    const INCLUDES: [&str; 3] = ["../../include", "../../c_examples", "../c"];
    for path in INCLUDES.into_iter().chain(["abi_calls.c", "abi_calls.h"]) {
        println!("cargo::rerun-if-changed={path}");
    }
    cc::Build::new().file("abi_calls.c").includes(INCLUDES).std("c11").compile("abi_calls");
}
