//! Our own versions of C functions that would slow every start.
//!
//! This is a module of `main.rs`, so that programs which use our library keep their own.

// SAFETY: each has the signature of the C function whose name it takes, and keeps its contract.
#![allow(unsafe_code)]

/// Only for this and the next would the maths library be loaded.
#[cfg(not(target_feature = "crt-static"))]
#[unsafe(no_mangle)]
extern "C" fn pow(base: f64, exponent: f64) -> f64 {
    libm::pow(base, exponent)
}

#[cfg(not(target_feature = "crt-static"))]
#[unsafe(no_mangle)]
extern "C" fn powf(base: f32, exponent: f32) -> f32 {
    libm::powf(base, exponent)
}

/// glibc parses `/proc/self/maps` for this, and fails likewise where that is missing. Rust asks only
/// so that it can word a stack overflow, which without the answer is a plain SIGSEGV. `build.rs`
/// sends our own calls here, and those of shared libraries still reach glibc.
#[unsafe(no_mangle)]
extern "C" fn __wrap_pthread_getattr_np(
    _: libc::pthread_t,
    _: *mut libc::pthread_attr_t,
) -> libc::c_int {
    libc::ENOENT
}
