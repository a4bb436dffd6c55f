//! Names that stand for expressions: those of equations without a prime, and powers such as `r²`.

use super::{Statement, refusal};
use crate::Error;
use crate::laws::expression::{Equation, Factor, Sum, is_storable, split_power};

impl Statement {
    /// Writes out each such name wherever it occurs. The equations that are left have a prime, or
    /// give a column.
    pub(super) fn write_out(&mut self, columns: &[String]) -> Result<(), Error> {
        for k in 0..self.names.len() {
            let name = self.names[k].clone();
            let is_taken = columns.contains(&name)
                || self.settings.iter().any(|(own, _)| *own == name)
                || self.equations.iter().chain(&self.derived).any(|own| own.left == k);
            let Some((base, power)) = split_power(&name).filter(|_| !is_taken) else { continue };
            match (self.names.iter().position(|own| own == base), power) {
                (Some(base), Some(power)) => {
                    self.replace(k, &Factor::column(base, 0.0).to(power).into())?;
                }
                _ => return refusal(format!("{name:?} is no column; a product needs a *")),
            }
        }
        let mut spare = Vec::new();
        for j in 0..self.equations.len() {
            let Equation { left, primes: 0, right } = self.equations[j].clone() else { continue };
            let name = self.names[left].clone();
            if right.columns().contains(&left) {
                return refusal(format!("{name:?} is on both sides"));
            }
            let is_used = self.replace(left, &right)?;
            if is_used && !columns.contains(&name) {
                spare.push(left);
            }
        }
        self.equations.retain(|equation| !spare.contains(&equation.left));
        Ok(())
    }

    /// Puts a `sum` in place of name `k`, and says whether that occurs.
    fn replace(&mut self, k: usize, sum: &Sum) -> Result<bool, Error> {
        let (term, mut occurs) = (sum.clone().into_term(), false);
        let all = self.equations.iter_mut().chain(&mut self.derived);
        for Equation { right, .. } in all.filter(|own| own.right.columns().contains(&k)) {
            (*right, occurs) = (right.substituted(&|own| (own == k).then(|| term.clone())), true);
            if !is_storable(right) {
                let name = &self.names[k];
                return refusal(format!("it is too long or too deep with {name:?} written out"));
            }
        }
        Ok(occurs)
    }
}
