//! The places that a user can name for a breakpoint.

use ebc_compiler::frontend::wording::{nearest, quoted};
use ebc_compiler::ir::Pos;

use super::Mistake;
use super::outline::Outline;
use crate::Position;
use crate::text::Locator;

/// The positions of the steps that `text` names, in order. There is at least one.
pub(super) fn find(text: &str, outline: &Outline) -> Result<Vec<Pos>, Mistake> {
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let (line, column) = text.split_once(':').map_or((&*text, None), |it| (it.0, Some(it.1)));
    match (line.parse(), column.map(str::parse).transpose()) {
        (Ok(line), Ok(column)) => at_position(line, column, outline).map(|at| vec![at]),
        _ => at_label(&text, outline),
    }
}

fn at_position(line: u32, column: Option<u32>, outline: &Outline) -> Result<Pos, Mistake> {
    let (locator, wanted) =
        (Locator::new(&outline.text), Position { line, column: column.unwrap_or(0) });
    let next = outline.places.partition_point(|&at| locator.position(at) < wanted);
    if let Some(&at) = outline.places.get(next)
        && let found = locator.position(at)
        && (found == wanted || found.line == line && column.is_none())
    {
        return Ok(at);
    }
    let around = outline.places.iter().take(next + 1).skip(next.saturating_sub(1));
    let around: Vec<_> = around.map(|&at| locator.position(at).to_string()).collect();
    let place = if column.is_some() { format!("at {wanted}") } else { format!("on line {line}") };
    Err(Mistake::new(match &around[..] {
        [] => "this program has no steps".into(),
        [only] => format!("no step starts {place}; the nearest is at {only}"),
        _ => format!("no step starts {place}; the nearest are at {}", around.join(" and ")),
    }))
}

fn at_label(text: &str, outline: &Outline) -> Result<Vec<Pos>, Mistake> {
    // A section is often written with a full stop after it, or as its number alone.
    let bare = text.strip_suffix('.').unwrap_or(text);
    let is_meant =
        |name: &str| name.eq_ignore_ascii_case(bare) || name.strip_prefix("section ") == Some(bare);
    let labels = &outline.labels;
    let meant: Vec<_> = labels.iter().filter(|(name, _)| name == text || is_meant(name)).collect();
    let mut found: Vec<_> = meant.iter().filter_map(|&&(_, at)| outline.step_from(at)).collect();
    found.dedup();
    if !found.is_empty() {
        return Ok(found);
    }
    let others = match (labels.last(), nearest(text, labels.iter().map(|(name, _)| &**name))) {
        (Some((last, _)), _) if outline.has_chunks => format!(", or `chunk 0` to {}", quoted(last)),
        (_, Some(name)) if meant.is_empty() => format!(", or a name such as {}", quoted(name)),
        _ => String::new(),
    };
    let problem = if meant.is_empty() { "there is no place" } else { "no step follows" };
    Err(Mistake::new(format!("{problem} {}; give LINE or LINE:COLUMN{others}", quoted(text))))
}
