//! The functions: the one list of what each is and how it is written.

/// A kind of function that a formula may hold, beside sums, products and ratios.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Function {
    /// The exponential.
    Exp,
    /// The natural logarithm.
    Log,
    /// Roots and other powers that are not whole.
    Power,
    /// The sine, the cosine and their inverses.
    Wave,
}

impl Function {
    /// All kinds, each with its name in the program and in Python.
    pub const NAMED: &[(&str, Self)] =
        &[("exp", Self::Exp), ("log", Self::Log), ("power", Self::Power), ("wave", Self::Wave)];

    pub(crate) fn all() -> Vec<Self> {
        Self::NAMED.iter().map(|(_, function)| *function).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Call {
    Exp,
    Ln,
    Sin,
    Cos,
    Asin,
    Acos,
}

pub(crate) struct Definition {
    pub kind: Function,
    /// For people, for programs and in LaTeX.
    pub names: [&'static str; 3],
    pub value: fn(f64) -> f64,
    /// From the argument and the value.
    pub slope: fn(f64, f64) -> f64,
    /// The largest size of an argument.
    pub reach: f64,
}

impl Call {
    pub fn definition(self) -> Definition {
        use Function::{Exp, Log, Wave};
        let all = f64::INFINITY;
        let new =
            |kind, names, value, slope, reach| Definition { kind, names, value, slope, reach };
        match self {
            Self::Exp => new(Exp, ["exp", "exp", "\\exp"], f64::exp, |_, y| y, all),
            Self::Ln => new(Log, ["ln", "log", "\\ln"], f64::ln, |x, _| 1.0 / x, all),
            Self::Sin => new(Wave, ["sin", "sin", "\\sin"], f64::sin, |x, _| x.cos(), all),
            Self::Cos => new(Wave, ["cos", "cos", "\\cos"], f64::cos, |x, _| -x.sin(), all),
            Self::Asin => new(Wave, ["asin", "asin", "\\arcsin"], f64::asin, |x, _| arc(x), 1.0),
            Self::Acos => new(Wave, ["acos", "acos", "\\arccos"], f64::acos, |x, _| -arc(x), 1.0),
        }
    }
}

fn arc(x: f64) -> f64 {
    1.0 / (1.0 - x * x).sqrt()
}
