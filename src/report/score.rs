//! The reports on a novelty and on a classifier.

use super::Page;
use crate::Novelty;

impl Page<'_> {
    pub(super) fn score(&mut self, novelty: &Novelty, classes: &[String]) {
        let (names, degree) = (self.list(self.names().iter().cloned()), novelty.degree());
        self.line(format!(
            "A score of degree {degree} in {names}, with the smoothing {}.",
            novelty.smoothing()
        ));
        if !classes.is_empty() {
            let classes = self.list(classes.iter().cloned());
            self.line(format!("It tells these classes apart: {classes}"));
        }
    }
}
