//! The report on a basis.

use foldhash::HashSet;

use super::{POLYNOMIALS, Page};
use crate::polynomial::term_text;
use crate::{Basis, BasisPolynomial, Termination};

impl Page<'_> {
    pub(super) fn basis(&mut self, basis: &Basis) {
        let corners = Vec::from_iter(basis.corner_polynomials());
        let leading: HashSet<_> = corners.iter().map(|g| g.leading_term()).collect();
        let others = basis.polynomials().iter().filter(|g| !leading.contains(g.leading_term()));
        self.polynomials(basis, "Corner", &corners, POLYNOMIALS);
        self.polynomials(basis, "Other", &Vec::from_iter(others), POLYNOMIALS / 4);
        if basis.polynomials().is_empty() {
            self.line(format!("No polynomial vanishes up to degree {}.", basis.degree()));
        }
        let (names, range) = (self.names(), basis.tolerance_range());
        let terms = self.list(basis.order_terms().iter().map(|term| term_text(term, names)));
        self.line(format!("Order terms ({}): {terms}", basis.order_terms().len()));
        self.line(format!(
            "Tolerance range with this answer: [{:.4e}, {:.4e})",
            range.start, range.end
        ));
        if basis.termination() == Termination::MaxDegree {
            self.line(format!("The fit stopped at its degree limit, {}.", basis.degree()));
        }
        if !basis.is_order_ideal() {
            self.line("The order terms are no order ideal.");
        }
        if basis.rounding_decided() && basis.tolerance() == 0.0 {
            self.line("Rounding decided on some terms: exact arithmetic gives another answer. Use `ideal` for it.");
        } else if basis.rounding_decided() {
            self.line("Rounding decided on some terms, since it exceeds the tolerance. Remove wild rows, centre the points, lower the degree or raise the tolerance.");
        }
    }

    fn polynomials(&mut self, basis: &Basis, kind: &str, all: &[&BasisPolynomial], most: usize) {
        if !all.is_empty() {
            self.line(format!("{kind} polynomials ({}):", all.len()));
        }
        let kept = self.keep(all.len(), most);
        for g in &all[..kept] {
            let text = self.sum(basis.faithful(g).named(self.names()).to_string());
            self.line(format!("  {text} = 0    (residual {:.2e})", g.residual()));
        }
        self.rest(all.len() - kept);
    }
}
