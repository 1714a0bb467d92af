//! Markdown tables. Widths are fixed beforehand, so that each row is printed as soon as it is known.

use crate::results::{RowResults, three_digits};
use crate::settings::Settings;
use crate::suite::{Against, Ratio, Role, Suite};

const FIGURE_WIDTH: usize = 8;
const RATIO_WIDTH: usize = 28;
const TARGET_WIDTH: usize = 15;

pub(crate) struct Table<'a> {
    suite: &'a Suite,
    settings: Settings,
}

impl<'a> Table<'a> {
    pub(crate) fn new(suite: &'a Suite, settings: Settings) -> Self {
        Self { suite, settings }
    }

    pub(crate) fn head(&self) -> String {
        let names = self.line("workload", str::to_owned, "ratio", "target");
        let rule = self.line("---", |_| "---:".to_owned(), "---", "---");
        let (title, settings) = (self.suite.title, self.settings.describe());
        format!("### {title} ({settings})\n\n{names}\n{rule}")
    }

    pub(crate) fn row(&self, results: &RowResults<'_>) -> String {
        let (ratios, targets): (Vec<String>, Vec<String>) = (results.row.ratios.iter())
            .filter_map(|ratio| self.comparison(results, ratio))
            .unzip();
        let figure = |column: &str| results.text(column);
        let (ratios, targets) = (ratios.join("; "), targets.join("; "));
        self.line(results.row.title, figure, &ratios, &targets)
    }

    /// The texts for the last two columns.
    fn comparison(&self, results: &RowResults<'_>, ratio: &Ratio) -> Option<(String, String)> {
        let (value, divisor) = results.evaluate(ratio)?;
        let mut text = format!("{} of {divisor}", three_digits(value));
        if let Against::Extra(..) = ratio.against {
            text = format!("{text} ({})", results.text(divisor));
        }
        let columns = self.suite.columns.iter();
        if columns.filter(|column| column.role == Role::Ours).count() > 1 {
            text = format!("{}: {text}", ratio.column);
        }
        let target = match ratio.at_most {
            None => "none".to_owned(),
            // Targets hold for the full sizes only.
            Some(limit) if self.settings.quick => format!("≤ {limit}"),
            Some(limit) if value <= limit => format!("≤ {limit}, met"),
            Some(limit) => format!("≤ {limit}, missed"),
        };
        Some((text, target))
    }

    fn line(
        &self,
        title: &str,
        figure: impl Fn(&str) -> String,
        ratio: &str,
        target: &str,
    ) -> String {
        let titles = self.suite.rows.iter().map(|row| row.title.chars().count());
        let width = titles.max().unwrap_or_default();
        let mut line = format!("| {title:width$} |");
        for column in &self.suite.columns {
            let width = column.name.len().max(FIGURE_WIDTH);
            line += &format!(" {:>width$} |", figure(column.name));
        }
        line + &format!(" {ratio:RATIO_WIDTH$} | {target:TARGET_WIDTH$} |")
    }
}
