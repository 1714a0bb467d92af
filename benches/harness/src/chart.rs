//! The README's chart: a panel of bars for each charted row, each on a linear scale from zero.

use std::fmt::{self, Write};

use crate::results::RowResults;
use crate::suite::Role;

const PANELS_ACROSS: usize = 2;
const MARGIN: usize = 20;
const HEADING_HEIGHT: usize = 44;
const PANEL_WIDTH: usize = 420;
const LINE_HEIGHT: usize = 19;
const LABEL_WIDTH: usize = 132;
const LONGEST_BAR: f64 = 208.0;

const STYLE: &str = "\
text { font: 12px system-ui, 'Segoe UI', Helvetica, Arial, sans-serif; fill: #1f2328 }
.title { font-size: 13px; font-weight: 600 }
text.ours { font-weight: 700 }
.page { fill: #fff }
rect.ours { fill: #0969da }
rect.yardstick { fill: #57606a }
rect.peer { fill: #afb8c1 }
@media (prefers-color-scheme: dark) {
  text { fill: #e6edf3 }
  .page { fill: #0d1117 }
  rect.ours { fill: #4493f8 }
  rect.yardstick { fill: #b1bac4 }
  rect.peer { fill: #545d68 }
}";

/// An SVG document. `conditions` says how the figures were taken.
pub(crate) fn draw(panels: &[RowResults<'_>], conditions: &str) -> Result<String, fmt::Error> {
    let mut body = String::new();
    let mut top = HEADING_HEIGHT + LINE_HEIGHT;
    for band in panels.chunks(PANELS_ACROSS) {
        for (place, panel) in band.iter().enumerate() {
            let left = MARGIN + place * PANEL_WIDTH;
            writeln!(body, r#"<g transform="translate({left} {top})">"#)?;
            draw_panel(&mut body, panel)?;
            writeln!(body, "</g>")?;
        }
        let bars = band.iter().map(|panel| panel.row.cells.len()).max();
        top += (bars.unwrap_or_default() + 2) * LINE_HEIGHT;
    }

    let (width, height) = (2 * MARGIN + PANELS_ACROSS * PANEL_WIDTH, top - LINE_HEIGHT);
    let conditions = escape(conditions);
    Ok(format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img">
<title>cyclecut beside its peers</title>
<style>
{STYLE}
</style>
<rect class="page" width="{width}" height="{height}" rx="6"/>
<text x="{MARGIN}" y="28">Shorter is better; each panel has its own scale. Measured side by side in one run, {conditions}.</text>
{body}</svg>
"#
    ))
}

fn draw_panel(svg: &mut String, panel: &RowResults<'_>) -> fmt::Result {
    let title = escape(panel.row.title);
    writeln!(svg, r#"<text class="title">{title}</text>"#)?;

    let names = || panel.row.cells.iter().map(|(name, _)| *name);
    let figures = names().filter_map(|name| panel.figure(name));
    let largest = figures.fold(f64::MIN_POSITIVE, f64::max);
    for (line, name) in names().enumerate() {
        let class = match panel.role(name) {
            Role::Ours => "ours",
            Role::Yardstick => "yardstick",
            Role::Peer => "peer",
        };
        let length = (panel.figure(name)).map_or(0.0, |f| (f / largest * LONGEST_BAR).max(1.0));
        let baseline = (line + 1) * LINE_HEIGHT + 2;
        let (bar_top, figure_left) = (baseline - 11, LABEL_WIDTH as f64 + length + 5.0);
        let (label, figure) = (escape(name), panel.text(name));
        writeln!(
            svg,
            r#"<text class="{class}" y="{baseline}">{label}</text>
<rect class="{class}" x="{LABEL_WIDTH}" y="{bar_top}" width="{length:.1}" height="13"/>
<text class="{class}" x="{figure_left:.1}" y="{baseline}">{figure}</text>"#
        )?;
    }
    Ok(())
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}
