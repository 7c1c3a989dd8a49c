//! What is known of registers, cells and heads at one point of the program.

use smallvec::SmallVec;

use crate::ir::{Cell, Declarations, Instr, Reg, Shape, Side, TapeId, Value, is_scratch};

/// At most this many places are tracked. A new fact evicts the oldest.
const MAX_FACTS: usize = 24;
/// At most this many tape ends are tracked.
const MAX_REACHES: usize = 8;

/// Somewhere that holds a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Reg(Reg),
    Cell(Cell),
}

impl Place {
    /// The operand that an instruction writes.
    pub fn written_by(instr: &Instr) -> Option<Self> {
        instr.destination().map(Self::Reg).or(instr.written_cell().map(Self::Cell))
    }
}

/// What is known of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Known {
    Nothing,
    NonZero,
    /// This number. A cell's is in the form that `CellFormat::wrap` gives.
    Number(i64),
    /// This entry of the constant pool.
    Pooled(u32),
}

impl Known {
    pub fn is_nonzero(self) -> bool {
        !matches!(self, Self::Nothing | Self::Number(0) | Self::Pooled(_))
    }

    /// What is known of a constant operand.
    pub fn of(value: Value) -> Self {
        match value {
            Value::Reg(_) => Self::Nothing,
            Value::Small(number) => Self::Number(number.into()),
            Value::Constant(index) => Self::Pooled(index),
        }
    }

    fn meet(self, other: Self) -> Self {
        match () {
            () if self == other => self,
            () if self.is_nonzero() && other.is_nonzero() => Self::NonZero,
            () => Self::Nothing,
        }
    }
}

/// The facts that hold at one point. The default is to know nothing.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    values: Vec<(Place, Known)>,
    /// Whether every place that `values` does not list is still zero.
    rest_is_zero: bool,
    /// For an end of a tape, the farthest offset from the head that is known to be in bounds.
    reaches: SmallVec<[(TapeId, Side, i64); 2]>,
}

/// Whether `offset` is in bounds at this end if `other` is.
fn within(side: Side, offset: i64, other: i64) -> bool {
    if side == Side::Low { offset >= other } else { offset <= other }
}

impl Facts {
    /// The facts at the start of the program.
    pub fn initial(declarations: &Declarations) -> Self {
        let mut facts = Self { rest_is_zero: true, ..Self::default() };
        for (tape, shape) in (0..).map(TapeId).zip(&declarations.tapes).take(MAX_REACHES) {
            if let Shape::Line { first, last } = *shape {
                first.inspect(|&first| facts.reach(tape, Side::Low, first));
                last.inspect(|&last| facts.reach(tape, Side::High, last));
            }
        }
        facts
    }

    fn default_fact(&self, place: Place) -> Known {
        match place {
            Place::Reg(register) if is_scratch(register) => Known::Nothing,
            _ if self.rest_is_zero => Known::Number(0),
            _ => Known::Nothing,
        }
    }

    pub fn get(&self, place: Place) -> Known {
        self.values
            .iter()
            .rfind(|fact| fact.0 == place)
            .map_or(self.default_fact(place), |fact| fact.1)
    }

    pub fn set(&mut self, place: Place, known: Known) {
        if let Some(old) = self.values.iter().rposition(|fact| fact.0 == place) {
            self.values.remove(old);
        }
        if known == self.default_fact(place) {
            return;
        }
        if self.values.len() == MAX_FACTS {
            self.values.remove(0);
            self.rest_is_zero = false;
        }
        self.values.push((place, known));
    }

    /// Forgets the places that `is_lost` picks. Unlisted places are then no longer known to be
    /// zero.
    pub fn forget(&mut self, is_lost: impl Fn(Place) -> bool) {
        self.rest_is_zero = false;
        self.values.retain(|&(place, known)| known != Known::Nothing && !is_lost(place));
    }

    /// Forgets the scratch registers, which mean nothing in another block.
    pub fn end_block(&mut self) {
        self.values.retain(|fact| !matches!(fact.0, Place::Reg(register) if is_scratch(register)));
    }

    /// Notes that a head has moved by a known distance.
    pub fn move_head(&mut self, tape: TapeId, shape: Shape, by: i64) {
        let mut lost = false;
        self.values.retain_mut(|(place, _)| match place {
            Place::Cell(cell) if cell.tape == tape => {
                let moved = i32::try_from(shape.shortest(i128::from(cell.offset) - i128::from(by)));
                lost |= moved.is_err();
                moved.map(|offset| cell.offset = offset).is_ok()
            }
            _ => true,
        });
        self.rest_is_zero &= !lost;
        self.reaches.retain(|reach| {
            reach.0 != tape || reach.2.checked_sub(by).map(|offset| reach.2 = offset).is_some()
        });
    }

    /// Notes that the heads which `has_moved` picks have gone some unknown way towards `side`.
    pub fn lose_heads(&mut self, side: Side, has_moved: impl Fn(TapeId) -> bool) {
        self.forget(|place| matches!(place, Place::Cell(cell) if has_moved(cell.tape)));
        self.reaches.retain(|reach| reach.1 != side || !has_moved(reach.0));
    }

    /// Whether the place `offset` from the head is known to be in bounds at that end.
    pub fn reaches(&self, tape: TapeId, side: Side, offset: i64) -> bool {
        self.reaches
            .iter()
            .any(|reach| (reach.0, reach.1) == (tape, side) && within(side, offset, reach.2))
    }

    /// Notes that the place `offset` from the head is in bounds at that end.
    pub fn reach(&mut self, tape: TapeId, side: Side, offset: i64) {
        if !self.reaches(tape, side, offset) {
            self.reaches.retain(|reach| (reach.0, reach.1) != (tape, side));
            if self.reaches.len() == MAX_REACHES {
                self.reaches.remove(0);
            }
            self.reaches.push((tape, side, offset));
        }
    }

    /// Keeps what also holds in `other`.
    pub fn meet(&mut self, other: &Self) {
        if self.rest_is_zero {
            for &(place, _) in &other.values {
                if self.values.iter().all(|fact| fact.0 != place) {
                    self.values.push((place, self.default_fact(place)));
                }
            }
        }
        for (place, known) in &mut self.values {
            *known = known.meet(other.get(*place));
        }
        if !(self.rest_is_zero && other.rest_is_zero) || self.values.len() > MAX_FACTS {
            self.forget(|_| false);
            self.values.truncate(MAX_FACTS);
        }
        self.reaches.retain(|(tape, side, offset)| {
            let theirs = other.reaches.iter().find(|reach| (reach.0, reach.1) == (*tape, *side));
            theirs
                .inspect(|theirs| {
                    *offset = if within(*side, *offset, theirs.2) { *offset } else { theirs.2 }
                })
                .is_some()
        });
    }
}
