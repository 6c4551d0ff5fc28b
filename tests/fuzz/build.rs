//! Compiles the C halves of the targets, so that they call the library through `asd.h`.

fn main() {
    const INCLUDES: [&str; 4] = ["../../include", "../../include/asd-fec", "../../c_examples", "../c"];
    const SOURCES: [&str; 7] = [
        "abi_calls.c",
        "descriptions.c",
        "link_calls.c",
        "fec_calls.c",
        "../../src/fec/parity.c",
        "../../src/fec/reed_solomon.c",
        "../../src/fec/viterbi27.c",
    ];
    for path in INCLUDES.into_iter().chain(SOURCES).chain(["abi_calls.h", "fec_calls.h", "fuzzer.h"]) {
        println!("cargo::rerun-if-changed={path}");
    }
    cc::Build::new().files(SOURCES).includes(INCLUDES).std("c11").compile("abi_calls");
}
