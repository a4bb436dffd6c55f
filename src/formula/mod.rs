//! One column from the others.

pub(crate) mod short;
