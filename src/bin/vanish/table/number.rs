//! The two kinds of number that a table is read into.

use vanishing_ideal::Rational;

pub trait Number: Clone + Send + Sync + From<u32> {
    /// Whether a cell may be a fraction such as `3/4`. Among measurements that is rather a date.
    const IS_EXACT: bool;
    /// What stands for a missing one, if anything can.
    const GAP: Option<Self>;

    /// From a text with a decimal point and no other mark. The error may say what is wrong.
    fn parse(text: &str) -> Result<Self, Option<String>>;

    /// The number at the start of `bytes`, and its length.
    fn parse_start(bytes: &[u8]) -> Option<(Self, usize)>;
}

impl Number for f64 {
    const IS_EXACT: bool = false;
    const GAP: Option<Self> = Some(f64::NAN);

    fn parse(text: &str) -> Result<Self, Option<String>> {
        text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or(None)
    }

    #[inline]
    fn parse_start(bytes: &[u8]) -> Option<(Self, usize)> {
        // Signs are often random, so a branch on them would be mispredicted half of the time.
        let sign = usize::from(*bytes.first()? == b'-');
        let digits = bytes
            .get(sign..)
            .filter(|rest| !matches!(rest, [b'-' | b'+', ..]) || bytes[0] == b'+')?;
        let (size, length) = fast_float2::parse_partial::<f64, _>(digits).ok()?;
        let value = f64::from_bits(size.to_bits() | (sign as u64) << 63);
        value.is_finite().then_some((value, sign + length))
    }
}

impl Number for Rational {
    const IS_EXACT: bool = true;
    const GAP: Option<Self> = None;

    fn parse(text: &str) -> Result<Self, Option<String>> {
        let has_digit = text.contains(|c: char| c.is_ascii_digit());
        text.parse().map_err(|error: vanishing_ideal::Error| has_digit.then(|| error.to_string()))
    }

    #[inline]
    fn parse_start(bytes: &[u8]) -> Option<(Self, usize)> {
        let sign = usize::from(bytes.first() == Some(&b'-'));
        let (mut end, mut whole) = (sign, 0);
        while let Some(digit @ b'0'..=b'9') = bytes.get(end).filter(|_| end < 18) {
            (end, whole) = (end + 1, 10 * whole + i64::from(digit - b'0'));
        }
        let is_part = |byte: &u8| matches!(byte, b'-'..=b'9' | b'+' | b'e' | b'E');
        if end > sign && !is_part(bytes.get(end)?) {
            return Some((Self::from(if sign > 0 { -whole } else { whole }), end));
        }
        let length = bytes.iter().position(|byte| !is_part(byte))?;
        Some((str::from_utf8(&bytes[..length]).ok()?.parse().ok()?, length))
    }
}
