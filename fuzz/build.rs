//! The `calls` target sees qlia as a C program does: through the header.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=../include/qlia.h");
    let builder = bindgen::builder().header("../include/qlia.h").allowlist_item("(qlia|QLIA)_.*");
    let bindings = builder.default_macro_constant_type(bindgen::MacroTypeVariation::Signed).generate()?;
    Ok(bindings.write_to_file(std::env::var("OUT_DIR")? + "/qlia.rs")?)
}
