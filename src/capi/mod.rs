//! The C ABI: checks arguments, catches panics, and holds no logic.
//!
//! Doc comments on exported items are written for C readers, since cbindgen copies them into the
//! header. The safety contract of every function is the one at the top of that header
//! (`cbindgen.toml`): each pointer is null, or is valid for what its type and length say.

#![allow(non_camel_case_types, unsafe_code)]

// cbindgen follows this order, and so does the header.
mod failure;

mod output;

mod context;

mod term;

mod solver;

mod script;

mod model;

mod set;

mod theory;

mod constants;
mod exclusive;
mod input;

/// The library's version, as "MAJOR.MINOR.PATCH". The string lasts for ever.
#[unsafe(no_mangle)]
pub extern "C" fn qlia_version() -> *const std::ffi::c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[cfg(test)]
mod tests;
