//! What a run has cost: the report of `--stats`, and the warning that a model is stiff.

use hybridvm::Statistics;

use super::erase_progress;
use crate::message::{self, Message};

pub struct Effort {
    wants_report: bool,
    has_warned: bool,
}

impl Effort {
    pub fn new(wants_report: bool) -> Effort {
        Effort { wants_report, has_warned: false }
    }

    pub fn warn_once_if_stiff(&mut self, statistics: Statistics) {
        if statistics.seems_stiff && !std::mem::replace(&mut self.has_warned, true) {
            erase_progress();
            let text = format!(
                "the model seems stiff: `adaptive` has taken {} steps, most of them only to stay stable",
                statistics.steps
            );
            Message::warning(text).help("use `--solver stiff`").print();
        }
    }

    pub fn report(&self, statistics: Statistics) {
        let rows = [
            ("steps", statistics.steps),
            ("rejections", statistics.rejections),
            ("evaluations", statistics.evaluations),
            ("jacobians", statistics.jacobians),
            ("events", statistics.events),
            ("extra instants", statistics.extra_instants),
            ("restarts", statistics.restarts),
        ];
        if self.wants_report {
            message::print(&rows.map(|(name, count)| format!("{name}: {count}")).join("\n"));
        }
    }
}
