//! With the feature `header`, generates `asd.h` into `OUT_DIR`. `include/asd.h` is the committed copy.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // CMake sets it. See src/ffi/panics.rs.
    println!("cargo::rustc-check-cfg=cfg(asd_c_library)");
    #[cfg(feature = "header")]
    generate_header();
}

#[cfg(feature = "header")]
fn generate_header() {
    use std::path::PathBuf;

    println!("cargo::rerun-if-changed=src/ffi");
    let mut config =
        cbindgen::Config::from_file("src/ffi/cbindgen.toml").expect("cbindgen's settings can be read");
    config.after_includes = Some(format!(
        "\n/* The version of this header. asd_version gives that of the library. */\n\
         #define ASD_VERSION_MAJOR {}\n#define ASD_VERSION_MINOR {}\n#define ASD_VERSION_PATCH {}\n\
         #define ASD_VERSION_STRING \"{}\"",
        env!("CARGO_PKG_VERSION_MAJOR"),
        env!("CARGO_PKG_VERSION_MINOR"),
        env!("CARGO_PKG_VERSION_PATCH"),
        env!("CARGO_PKG_VERSION"),
    ));
    let out_dir: PathBuf = std::env::var_os("OUT_DIR").expect("cargo sets OUT_DIR").into();
    cbindgen::Builder::new()
        .with_config(config)
        .with_src("src/ffi/mod.rs")
        .generate()
        .expect("cbindgen understands src/ffi")
        .write_to_file(out_dir.join("asd.h"));
}
