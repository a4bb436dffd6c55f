//! The numbers in an expression.
//!
//! A number is fixed or free. A free one has a name, and those of one name are one constant, which
//! may recur with either sign. Equal values alone tie nothing.

use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicU64, Ordering};

use super::form_of;

/// Names are only ever compared, so no result depends on which ones are given out. A fit names
/// the constants 0, 1, ….
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Name(pub u64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Fixed(f64),
    Free(f64, Name),
}

pub(crate) const ONE: Number = Number::Fixed(1.0);

impl Number {
    /// A new constant.
    pub fn free(value: f64) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1 << 32);
        Self::Free(value, Name(NEXT.fetch_add(1, Ordering::Relaxed)))
    }

    pub fn value(self) -> f64 {
        let (Self::Fixed(value) | Self::Free(value, _)) = self;
        value
    }

    pub fn name(self) -> Option<Name> {
        if let Self::Free(_, name) = self { Some(name) } else { None }
    }

    pub fn is_free(self) -> bool {
        self.name().is_some()
    }

    pub fn is_whole(self) -> bool {
        matches!(self, Self::Fixed(value) if value.fract() == 0.0)
    }

    /// Whether the two are the same but for their signs.
    pub fn is_tied(self, other: Self) -> bool {
        self.name() == other.name() && self.value().abs() == other.value().abs()
    }

    /// A value that was computed from this number and the other. Its name follows from theirs, so
    /// that the same computation keeps tied constants tied.
    pub fn joined(self, other: Self, value: f64) -> Self {
        match (self, other) {
            (Self::Fixed(_), Self::Fixed(_)) => Self::Fixed(value),
            (Self::Free(own, name), Self::Fixed(_)) | (Self::Fixed(_), Self::Free(own, name))
                if own.abs() == value.abs() =>
            {
                Self::Free(value, name)
            }
            _ => {
                let [a, b] = [self, other].map(|number| number.name().map(|name| name.0));
                Self::Free(value, Name(form_of(&(a.min(b), a.max(b), value.abs().to_bits()))))
            }
        }
    }

    pub fn times(self, other: Self) -> Self {
        self.joined(other, self.value() * other.value())
    }

    pub fn negated(self) -> Self {
        self.times(Self::Fixed(-1.0))
    }
}

/// Hashes see the form alone, and not the values or the names of its constants.
impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(if self.is_free() { 1 } else { self.value().to_bits() });
    }
}
