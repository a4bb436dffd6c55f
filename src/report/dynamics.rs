//! The report on rates.

use super::Page;
use super::formula::{noise, percent, verdict};
use crate::polynomial::number;
use crate::{Doubt, Dynamics, Evidence, State};

impl Page<'_> {
    pub(super) fn dynamics(&mut self, found: &Dynamics) {
        let names = self.names();
        for rate in found.rates() {
            self.formula(rate, "");
            self.line(match (rate.evidence(), Doubt::reason(rate.doubts())) {
                (Evidence::None, None) => {
                    "    no rate found; it changes no more than by chance".into()
                }
                (Evidence::None, Some(reason)) => format!("    no rate found: {reason}"),
                (evidence, _) => format!("    {}", verdict(evidence, rate.doubts())),
            });
            if let Some(rival) = rate.rival() {
                let text = self.sum(rival.display().named(names).to_string());
                self.line(format!("    nearest rival, {:.1} nats behind: {text}", rival.behind()));
            }
        }
        for g in found.constraints() {
            let text = self.sum(g.display().named(names).to_string());
            self.line(format!(
                "The rows satisfy {text} = 0, so a multiple of that could be added to any rate."
            ));
        }
        let each = |figure: &dyn Fn(&State) -> String| {
            Vec::from_iter(
                found
                    .states()
                    .iter()
                    .map(|state| format!("{} in {}", figure(state), names[state.column()])),
            )
        };
        self.line(format!("The time is {}.", names[found.time()]));
        if let count @ 1.. = found.unused_rows() {
            self.line(format!("Rows left out for being in runs of fewer than 3: {count}."));
        }
        let levels =
            self.list(each(&|state| noise(state.noise(), state.is_relative())).into_iter());
        self.line(format!("The noise is about {levels}."));
        let errors = self.list(each(&|state| percent(state.simulation_error())).into_iter());
        let what =
            found.stretches.map_or("run".into(), |n| format!("of {n} stretches of the runs"));
        let (reach, end) = match found.horizon() {
            None => ("to its end".into(), ""),
            Some(0.0) => return self.line("Simulation parts from a run at once."),
            Some(time) => (
                format!("for a time of {} or more", number(time, Some(2))),
                " Then they part, as they do in chaos or where a rate is wrong.",
            ),
        };
        self.line(format!(
            "Simulation follows each {what} {reach}, with errors of {errors}, over their spreads.{end}"
        ));
    }
}
