//! The functions: the one list of what each is and how it is written.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG10_E};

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

/// The search uses the first six. The others occur in stated models.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Call {
    Exp,
    Ln,
    Sin,
    Cos,
    Asin,
    Acos,
    Tan,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Log10,
    Abs,
    Sign,
    Power,
    Min,
    Max,
    Erf,
    Erfc,
}

pub(crate) struct Definition {
    pub kind: Function,
    /// For people, for programs and in LaTeX.
    pub names: [&'static str; 3],
    pub rule: Rule,
}

/// Slopes follow from the arguments and the value.
pub(crate) enum Rule {
    One {
        value: fn(f64) -> f64,
        slope: fn(f64, f64) -> f64,
        /// The largest size of an argument.
        reach: f64,
    },
    Two {
        value: fn(f64, f64) -> f64,
        slopes: fn(f64, f64, f64) -> [f64; 2],
    },
}

impl Call {
    #[inline]
    pub fn definition(self) -> Definition {
        use Function::{Exp, Log, Power, Wave};
        let up_to = |reach, kind, names, value, slope| Definition {
            kind,
            names,
            rule: Rule::One { value, slope, reach },
        };
        let one = |kind, names, value, slope| up_to(f64::INFINITY, kind, names, value, slope);
        let two = |names, value, slopes| Definition {
            kind: Power,
            names,
            rule: Rule::Two { value, slopes },
        };
        match self {
            Self::Exp => one(Exp, ["exp", "exp", "\\exp"], f64::exp, |_, y| y),
            Self::Ln => one(Log, ["ln", "log", "\\ln"], f64::ln, |x, _| 1.0 / x),
            Self::Sin => one(Wave, ["sin", "sin", "\\sin"], f64::sin, |x, _| x.cos()),
            Self::Cos => one(Wave, ["cos", "cos", "\\cos"], f64::cos, |x, _| -x.sin()),
            Self::Asin => up_to(1.0, Wave, ["asin", "asin", "\\arcsin"], f64::asin, |x, _| arc(x)),
            Self::Acos => up_to(1.0, Wave, ["acos", "acos", "\\arccos"], f64::acos, |x, _| -arc(x)),
            Self::Tan => one(Wave, ["tan", "tan", "\\tan"], f64::tan, |_, y| 1.0 + y * y),
            Self::Atan => {
                one(Wave, ["atan", "atan", "\\arctan"], f64::atan, |x, _| 1.0 / (1.0 + x * x))
            }
            Self::Sinh => one(Exp, ["sinh", "sinh", "\\sinh"], f64::sinh, |x, _| x.cosh()),
            Self::Cosh => one(Exp, ["cosh", "cosh", "\\cosh"], f64::cosh, |x, _| x.sinh()),
            Self::Tanh => one(Exp, ["tanh", "tanh", "\\tanh"], f64::tanh, |_, y| 1.0 - y * y),
            Self::Asinh => {
                one(Log, ["asinh", "asinh", "\\sinh^{-1}"], f64::asinh, |_, y| 1.0 / y.cosh())
            }
            Self::Acosh => {
                one(Log, ["acosh", "acosh", "\\cosh^{-1}"], f64::acosh, |_, y| 1.0 / y.sinh())
            }
            Self::Atanh => {
                one(Log, ["atanh", "atanh", "\\tanh^{-1}"], f64::atanh, |x, _| arc(x).powi(2))
            }
            Self::Log10 => {
                one(Log, ["log10", "log10", "\\log_{10}"], f64::log10, |x, _| LOG10_E / x)
            }
            Self::Abs => {
                one(Power, ["abs", "Abs", "\\operatorname{abs}"], f64::abs, |x, _| sign(x))
            }
            Self::Sign => one(Power, ["sign", "sign", "\\operatorname{sgn}"], sign, |_, _| 0.0),
            Self::Erf => one(Exp, ["erf", "erf", "\\operatorname{erf}"], libm::erf, |x, _| bell(x)),
            Self::Erfc => {
                one(Exp, ["erfc", "erfc", "\\operatorname{erfc}"], libm::erfc, |x, _| -bell(x))
            }
            Self::Power => two(["pow", "Pow", "\\operatorname{pow}"], f64::powf, power_slopes),
            Self::Min => {
                two(["min", "Min", "\\min"], |a, b| if a < b || a.is_nan() { a } else { b }, chosen)
            }
            Self::Max => {
                two(["max", "Max", "\\max"], |a, b| if a > b || a.is_nan() { a } else { b }, chosen)
            }
        }
    }

    /// By either of its first two names. An inverse may also start with "arc".
    pub fn named(name: &str) -> Option<Self> {
        use Call::*;
        let all = [
            Exp, Ln, Sin, Cos, Asin, Acos, Tan, Atan, Sinh, Cosh, Tanh, Asinh, Acosh, Atanh, Log10,
            Abs, Sign, Power, Min, Max, Erf, Erfc,
        ];
        let name = name.strip_prefix("arc").map_or(name.into(), |rest| format!("a{rest}"));
        all.into_iter().find(|call| call.definition().names[..2].contains(&&name[..]))
    }

    pub fn takes_two(self) -> bool {
        matches!(self.definition().rule, Rule::Two { .. })
    }
}

fn sign(x: f64) -> f64 {
    if x == 0.0 { x } else { x.signum() }
}

fn power_slopes(base: f64, exponent: f64, y: f64) -> [f64; 2] {
    if y == 0.0 { [0.0; 2] } else { [exponent * y / base, y * base.ln()] }
}

fn chosen(first: f64, _: f64, y: f64) -> [f64; 2] {
    [f64::from(y == first), f64::from(y != first)]
}

fn arc(x: f64) -> f64 {
    1.0 / (1.0 - x * x).sqrt()
}

fn bell(x: f64) -> f64 {
    FRAC_2_SQRT_PI * (-x * x).exp()
}
