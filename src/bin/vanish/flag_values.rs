//! The values of flags: choices, and names with numbers.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use vanishing_ideal::Function;

pub fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|(name, _)| *name)).try_map(|given| {
        let choice = choices.iter().find(|(name, _)| *name == given);
        choice.map(|(_, value)| *value).ok_or("it is none of the possible values")
    })
}

pub fn function_or_none() -> impl TypedValueParser<Value = Option<Function>> {
    let names = Function::NAMED.iter().map(|(name, _)| *name).chain(["none"]);
    let named =
        |given: String| Function::NAMED.iter().find(|(name, _)| *name == given).map(|pair| pair.1);
    PossibleValuesParser::new(names).map(named)
}

/// A name, and what follows its last equals sign.
pub fn pair(given: &str) -> Result<(String, String), &'static str> {
    let (name, rest) = given.rsplit_once('=').ok_or("it needs a name and an equals sign")?;
    Ok((name.trim().into(), rest.trim().into()))
}

pub fn value(given: &str) -> Result<(String, f64), &'static str> {
    let (name, text) = pair(given)?;
    Ok((name, text.parse().or(Err("a number must follow the equals sign"))?))
}

pub fn bounds(given: &str) -> Result<(String, [f64; 2]), &'static str> {
    let ((name, text), form) = (pair(given)?, "write bounds as k=0:5, k=0: or k=:5");
    let (low, high) = text.split_once(':').ok_or(form)?;
    let end = |text: &str, open: f64| {
        if text.trim().is_empty() { Ok(open) } else { text.trim().parse().or(Err(form)) }
    };
    Ok((name, [end(low, f64::NEG_INFINITY)?, end(high, f64::INFINITY)?]))
}

pub fn weights(given: &str) -> Result<Box<[i64]>, &'static str> {
    let weight =
        |text: &str| text.trim().parse().or(Err("write whole numbers with commas between them"));
    given.split(',').map(weight).collect()
}
