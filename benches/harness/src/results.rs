//! What was measured for a row, and how its numbers are written.

use crate::process::Failure;
use crate::suite::{Against, Column, Ratio, Role, Row, Unit};

/// The least figure of the rounds, or the first failure.
pub(crate) type Outcome = Result<f64, Failure>;

pub(crate) struct RowResults<'a> {
    pub(crate) row: &'a Row,
    pub(crate) columns: &'a [Column],
    pub(crate) outcomes: Vec<(&'static str, Outcome)>,
}

impl RowResults<'_> {
    pub(crate) fn outcome(&self, name: &str) -> Option<&Outcome> {
        let (_, outcome) = self.outcomes.iter().find(|(entrant, _)| *entrant == name)?;
        Some(outcome)
    }

    pub(crate) fn figure(&self, name: &str) -> Option<f64> {
        self.outcome(name)?.as_ref().ok().copied()
    }

    /// The text of a cell.
    pub(crate) fn text(&self, name: &str) -> String {
        match self.outcome(name) {
            Some(Ok(figure)) => quantity(*figure, self.row.unit),
            Some(Err(failure)) => failure.label.to_owned(),
            None => String::new(),
        }
    }

    /// The value of `ratio` and the name of its divisor, if both figures were taken.
    pub(crate) fn evaluate(&self, ratio: &Ratio) -> Option<(f64, &'static str)> {
        let name = match ratio.against {
            Against::Column(name) | Against::Extra(name, _) => name,
            Against::BestPeer => self.best_peer()?,
        };
        let value = self.figure(ratio.column)? / self.figure(name)?;
        value.is_finite().then_some((value, name))
    }

    pub(crate) fn failures(&self) -> impl Iterator<Item = (&'static str, &Failure)> {
        self.outcomes
            .iter()
            .filter_map(|(name, outcome)| Some((*name, outcome.as_ref().err()?)))
    }

    /// An entrant without a column is a second figure of ours.
    pub(crate) fn role(&self, name: &str) -> Role {
        let column = self.columns.iter().find(|column| column.name == name);
        column.map_or(Role::Ours, |column| column.role)
    }

    fn best_peer(&self) -> Option<&'static str> {
        self.columns
            .iter()
            .filter(|column| column.role == Role::Peer)
            .filter_map(|column| Some((column.name, self.figure(column.name)?)))
            .min_by(|(_, a), (_, b)| a.total_cmp(b))
            .map(|(name, _)| name)
    }
}

/// `figure` with the prefix that keeps it under a thousand.
fn quantity(mut figure: f64, unit: Unit) -> String {
    let symbols = match unit {
        Unit::Nanoseconds => ["ns", "µs", "ms", "s"],
        Unit::Bytes => ["B", "kB", "MB", "GB"],
    };
    let mut prefix = 0;
    while figure >= 999.5 && prefix + 1 < symbols.len() {
        figure /= 1000.0;
        prefix += 1;
    }
    format!("{} {}", three_digits(figure), symbols[prefix])
}

/// `number` to three significant digits.
pub(crate) fn three_digits(number: f64) -> String {
    if number == 0.0 {
        return "0".to_owned();
    }
    // The factor moves a number that rounds up to a power of ten, such as 9.998, past it.
    let magnitude = (number.abs() * 1.0005).log10().floor();
    let decimals = (2.0 - magnitude).max(0.0) as usize;
    format!("{number:.decimals$}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_three_digits() {
        assert_eq!(quantity(9.998, Unit::Nanoseconds), "10.0 ns");
        assert_eq!(quantity(999.7, Unit::Nanoseconds), "1.00 µs");
        assert_eq!(quantity(41_260_000.0, Unit::Nanoseconds), "41.3 ms");
        assert_eq!(quantity(0.0, Unit::Bytes), "0 B");
        assert_eq!(three_digits(0.000_612_3), "0.000612");
    }

    #[test]
    fn the_best_peer_is_the_least_peer_with_a_figure() {
        let row = Row::new("row", "", Unit::Bytes).ratio("us", Against::BestPeer);
        let crash = Failure {
            label: "crash",
            detail: String::new(),
        };
        let results = RowResults {
            row: &row,
            columns: &[
                Column::ours("us"),
                Column::yardstick("Rc"),
                Column::peer("broken"),
                Column::peer("slow"),
                Column::peer("fast"),
            ],
            outcomes: vec![
                ("us", Ok(2.0)),
                ("Rc", Ok(1.0)),
                ("broken", Err(crash)),
                ("slow", Ok(8.0)),
                ("fast", Ok(4.0)),
            ],
        };
        assert_eq!(results.evaluate(&row.ratios[0]), Some((0.5, "fast")));
    }
}
