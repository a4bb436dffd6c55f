//! Exact numbers, and how they are written.

use std::fmt;
use std::num::NonZeroU64;
use std::str::FromStr;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::euclid::gcd;
use crate::Error;

/// The most digits in a number's text, and the largest exponent in it.
pub(super) const DIGIT_LIMIT: usize = 100_000;
const EXPONENT_LIMIT: u32 = 5000;

/// An integer or a fraction of any size. It comes from any integer type, from a [`BigRational`],
/// or from text. One that fits in 64 bits is not allocated.
///
/// ```
/// use vanishing_ideal::Rational;
///
/// assert_eq!("-1.25e-1".parse::<Rational>()?, "-2/16".parse()?);
/// assert_eq!("12e2".parse::<Rational>()?, Rational::from(1200));
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rational(pub(super) Parts);

/// In lowest terms, with a positive denominator, and small if it can be.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Parts {
    Small(i64, NonZeroU64),
    Large(Box<[BigInt; 2]>),
}

impl Rational {
    /// The denominator must not be zero.
    pub(super) fn quotient(above: BigInt, below: BigInt) -> Self {
        let common = gcd(&above, &below) * below.signum();
        Self::lowest(above / &common, below / common)
    }

    fn lowest(above: BigInt, below: BigInt) -> Self {
        Self(match (above.to_i64(), below.to_u64().and_then(NonZeroU64::new)) {
            (Some(above), Some(below)) => Parts::Small(above, below),
            _ => Parts::Large(Box::new([above, below])),
        })
    }

    /// The numerator in lowest terms, with the sign.
    pub fn numerator(&self) -> BigInt {
        match &self.0 {
            Parts::Small(above, _) => (*above).into(),
            Parts::Large(parts) => parts[0].clone(),
        }
    }

    /// The denominator in lowest terms.
    pub fn denominator(&self) -> BigInt {
        match &self.0 {
            Parts::Small(_, below) => below.get().into(),
            Parts::Large(parts) => parts[1].clone(),
        }
    }

    /// Whether it is 0.
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Parts::Small(0, _))
    }

    /// The least powers of 2 that bound the numerator and the denominator, or the next ones.
    pub(super) fn bits(&self) -> [u64; 2] {
        let bits = |x: u64| u64::from(u64::BITS - x.saturating_sub(1).leading_zeros());
        match &self.0 {
            Parts::Small(above, below) => [bits(above.unsigned_abs()), bits(below.get())],
            Parts::Large(parts) => {
                [parts[0].bits(), if parts[1].bits() == 1 { 0 } else { parts[1].bits() }]
            }
        }
    }
}

impl From<i64> for Rational {
    #[inline]
    fn from(value: i64) -> Self {
        Self(Parts::Small(value, NonZeroU64::MIN))
    }
}

impl From<BigInt> for Rational {
    fn from(value: BigInt) -> Self {
        Self::lowest(value, 1.into())
    }
}

/// A ratio with the denominator 0, which only `new_raw` makes, counts as its numerator.
impl From<BigRational> for Rational {
    fn from(value: BigRational) -> Self {
        let (above, below) = value.into_raw();
        if below.is_zero() { above.into() } else { Self::quotient(above, below) }
    }
}

impl From<Rational> for BigRational {
    fn from(value: Rational) -> Self {
        Self::new_raw(value.numerator(), value.denominator())
    }
}

macro_rules! from_integers {
    ($($integer:ty),*) => { $(impl From<$integer> for Rational {
        fn from(value: $integer) -> Self {
            i64::try_from(value).map_or_else(|_| BigInt::from(value).into(), Self::from)
        }
    })* };
}

from_integers!(i8, i16, i32, i128, isize, u8, u16, u32, u64, u128, usize);

macro_rules! from_references {
    ($($number:ty),*) => { $(impl From<&$number> for Rational {
        fn from(value: &$number) -> Self {
            value.to_owned().into()
        }
    })* };
}

from_references!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);
from_references!(BigInt, BigRational, Rational);

/// Reads `-12`, `3/4`, `0.125` and `1.5e-3`, with up to 100,000 digits and an exponent of up to
/// ±5,000.
impl FromStr for Rational {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let Some((above, below)) = text.split_once('/') else { return decimal(text) };
        let (above, below) = (decimal(above.trim_end())?, decimal(below.trim_start())?);
        match (&above.0, &below.0) {
            (_, Parts::Small(0, _)) => Err(Error::InvalidNumber("it divides by zero")),
            (&Parts::Small(a, NonZeroU64::MIN), &Parts::Small(b @ 1.., NonZeroU64::MIN)) => {
                Ok(small(a, b.unsigned_abs()))
            }
            _ => Ok(Self::quotient(
                above.numerator() * below.denominator(),
                above.denominator() * below.numerator(),
            )),
        }
    }
}

/// The denominator must be positive, and below 2⁶³.
fn small(above: i64, below: u64) -> Rational {
    let common = above.unsigned_abs().gcd(&below);
    let below = NonZeroU64::new(below / common).unwrap_or(NonZeroU64::MIN);
    Rational(Parts::Small(above / common as i64, below))
}

fn decimal(text: &str) -> Result<Rational, Error> {
    if let Ok(whole) = text.parse::<i64>() {
        return Ok(whole.into());
    }
    let unsigned = |text| str::strip_prefix(text, ['-', '+']).unwrap_or(text);
    let (mantissa, exponent) =
        unsigned(text).split_once(['e', 'E']).unwrap_or((unsigned(text), "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let (digits, count) = (whole.bytes().chain(fraction.bytes()), whole.len() + fraction.len());
    let is_written = digits.clone().chain(unsigned(exponent).bytes()).all(|b| b.is_ascii_digit());
    if !is_written || count == 0 || unsigned(exponent).is_empty() {
        return Err(Error::InvalidNumber("it is no integer, fraction or decimal"));
    } else if count > DIGIT_LIMIT {
        return Err(Error::InvalidNumber("it has more digits than the limit of 100,000"));
    }
    let exponent = exponent.parse::<i32>().ok().filter(|e| e.unsigned_abs() <= EXPONENT_LIMIT);
    let exponent =
        exponent.ok_or(Error::InvalidNumber("its exponent passes the limit of ±5,000"))?;
    let (shift, sign) =
        (exponent - fraction.len() as i32, if text.starts_with('-') { -1 } else { 1 });
    if count <= 18 && (-18..=0).contains(&shift) {
        let above = digits.fold(0, |sum, digit| 10 * sum + i64::from(digit - b'0'));
        return Ok(small(sign * above, 10u64.pow(shift.unsigned_abs())));
    }
    let above = BigInt::parse_bytes(&Vec::from_iter(digits), 10).unwrap_or_default() * sign;
    let power = BigInt::from(10).pow(shift.unsigned_abs());
    Ok(if shift < 0 { Rational::quotient(above, power) } else { (above * power).into() })
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Parts::Small(above, NonZeroU64::MIN) => above.fmt(f),
            _ => BigRational::from(self.clone()).fmt(f),
        }
    }
}
