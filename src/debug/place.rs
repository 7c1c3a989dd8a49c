//! The places at which a breakpoint can be.

use ebc_compiler::frontend::wording::{nearest, quoted};
use ebc_compiler::ir::Pos;

use super::outline::Outline;
use super::{Debugger, Mistake};
use crate::Position;

/// A place in the source, which stands for one or more steps.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// The first step on this line.
    Line(u32),
    /// The step that starts here.
    At(Position),
    /// The step after each place that has this [name](Debugger::place_names), such as `chunk 3`,
    /// `section 2.1`, a label, or `#` in brainfuck.
    Named(String),
}

impl Place {
    /// The positions of its steps, in order. There is at least one.
    pub(super) fn find(&self, outline: &Outline) -> Result<Vec<Pos>, Mistake> {
        match *self {
            Self::Line(line) => at_position(line, None, outline).map(|at| vec![at]),
            Self::At(Position { line, column }) => {
                at_position(line, Some(column), outline).map(|at| vec![at])
            }
            Self::Named(ref name) => at_label(name, outline),
        }
    }
}

impl Debugger {
    /// Where the steps of a place start, in order. There is at least one.
    pub fn locate(&self, place: &Place) -> Result<Vec<Position>, Mistake> {
        let outline = &self.timeline.outline;
        Ok(place.find(outline)?.into_iter().map(|at| outline.locate(at)).collect())
    }

    /// Where the first step at or after a position starts, if there is one.
    pub fn step_from(&self, position: Position) -> Option<Position> {
        let outline = &self.timeline.outline;
        outline.places.get(outline.places_before(position)).map(|&at| outline.locate(at))
    }

    /// The names that the program has for places, such as its labels.
    pub fn place_names(&self) -> impl Iterator<Item = &str> {
        self.timeline.outline.labels.iter().map(|(name, _)| &**name)
    }
}

fn at_position(line: u32, column: Option<u32>, outline: &Outline) -> Result<Pos, Mistake> {
    let wanted = Position { line, column: column.unwrap_or(0) };
    let next = outline.places_before(wanted);
    if let Some(&at) = outline.places.get(next)
        && let found = outline.locate(at)
        && (found == wanted || found.line == line && column.is_none())
    {
        return Ok(at);
    }
    let around = outline.places.iter().take(next + 1).skip(next.saturating_sub(1));
    let around: Vec<_> = around.map(|&at| outline.locate(at).to_string()).collect();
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
