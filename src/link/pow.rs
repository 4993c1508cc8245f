//! The only two functions that the binary would load the C maths library for, at every start.
//!
//! This is a module of `main.rs`, so that programs which use our library keep their own.

// SAFETY: each has the signature and the meaning of the C function whose name it takes.
#![allow(unsafe_code)]

#[unsafe(no_mangle)]
extern "C" fn pow(base: f64, exponent: f64) -> f64 {
    libm::pow(base, exponent)
}

#[unsafe(no_mangle)]
extern "C" fn powf(base: f32, exponent: f32) -> f32 {
    libm::powf(base, exponent)
}
