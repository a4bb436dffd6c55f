//! Long integers in decimal. A basis can have millions of digits, and dividing for them would take
//! longer than finding it.

use num_bigint::BigUint;

/// A block holds 16 digits, so a thousand products with words sum within 128 bits.
const BLOCK: u128 = 10u128.pow(16);
const WORD_LIMIT: usize = 1000;

/// Writes Σ wᵢ·2⁶⁴ⁱ as the same sum of the decimal blocks of the powers.
pub(super) struct Decimal {
    /// For each block, the first power that has it, and its value in the powers from there on.
    blocks: Vec<(usize, Vec<u64>)>,
    words: usize,
}

impl Decimal {
    /// For numbers of up to so many bits.
    pub fn new(bits: u64) -> Self {
        let words = (bits.div_ceil(64) as usize).min(WORD_LIMIT);
        let (mut blocks, mut power) = (Vec::<(usize, Vec<u64>)>::new(), vec![1u64]);
        for i in 0..words {
            blocks.resize(power.len(), (i, Vec::new()));
            let mut carry = 0;
            for ((_, values), block) in blocks.iter_mut().zip(&mut power) {
                values.push(*block);
                (carry, *block) = split((u128::from(*block) << 64) + carry);
            }
            push_blocks(carry, &mut power);
        }
        Self { blocks, words }
    }

    pub fn write(&self, number: &BigUint, text: &mut String) {
        let words = number.to_u64_digits();
        if words.len() > self.words {
            return text.push_str(&number.to_string());
        }
        let (mut blocks, mut carry) = (Vec::with_capacity(self.blocks.len() + 2), 0);
        for (first, values) in self.blocks.iter().take_while(|(first, _)| *first < words.len()) {
            let products =
                words[*first..].iter().zip(values).map(|(&a, &b)| u128::from(a) * u128::from(b));
            let (above, block) = split(products.sum::<u128>() + carry);
            blocks.push(block);
            carry = above;
        }
        push_blocks(carry, &mut blocks);
        let mut buffer = itoa::Buffer::new();
        let mut descending = blocks.into_iter().rev().skip_while(|&block| block == 0);
        text.push_str(buffer.format(descending.next().unwrap_or_default()));
        // A leading 1 keeps a block's zeros.
        descending.for_each(|block| text.push_str(&buffer.format(BLOCK as u64 + block)[1..]));
    }
}

fn split(x: u128) -> (u128, u64) {
    let above = x / BLOCK;
    (above, (x - above * BLOCK) as u64)
}

fn push_blocks(mut rest: u128, blocks: &mut Vec<u64>) {
    while rest > 0 {
        let (above, block) = split(rest);
        blocks.push(block);
        rest = above;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_are_those_of_division() {
        let decimal = Decimal::new(70_000);
        for exponent in (0..300u32).chain([5000, 22_000, 63_999, 64_000]) {
            for base in [2u32, 7, 10] {
                let power = BigUint::from(base).pow(exponent);
                for number in [&power - 1u32, power] {
                    let mut text = String::new();
                    decimal.write(&number, &mut text);
                    assert_eq!(text, number.to_string());
                }
            }
        }
    }
}
