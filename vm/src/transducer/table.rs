//! The states and transitions that have been learnt.

use rustc_hash::FxHashMap;

use super::batch::{Batch, BatchBuffer, Guesses};
use super::transition::{Lane, ROW, Row, StateId, Transition};
use super::walk::{Configuration, Emitted, Path, Sink, Source};
use crate::bytecode::SmallSet;
use crate::observation::Transduced;

/// The most states, each of which has a row of 2 KiB.
const MAX_STATES: usize = 1024;
/// The most outputs that are too long to fit in a row.
const MAX_LONG: usize = 1 << 12;
/// How often a full table may turn a transition away before it is stale. This doubles each time,
/// so that a loop with too many states soon spends next to nothing on learning them.
const FIRST_PATIENCE: u32 = 1 << 8;
const MAX_DOUBLINGS: u32 = 8;
/// After this many wrong guesses, a batch stops guessing.
const MAX_MISSES: usize = 4;
/// A batch of fewer values than this does not guess at all.
const LEAST_TO_GUESS: usize = 8;
/// About how many instructions of the dispatch loop take as long as a computed jump.
const JUMP_COST: u32 = 8;

pub struct State {
    pub configuration: Configuration,
    /// The values on which this state only sends the value to the bottom, and stays as it is.
    pub passes: SmallSet,
    /// Whether most values pass, so that runs of them are likely to be long.
    pub is_rotation: bool,
    /// The most fuel that it burns on a value that passes.
    pub most_fuel_to_pass: u16,
    /// What the longest of its transitions saves, in instructions of the dispatch loop.
    pub saving: u32,
    /// In a profile, how often it has taken each value. Otherwise empty.
    pub counts: Vec<u64>,
    /// The fuel that it burns on each value.
    costs: Box<[u16; 256]>,
    /// How many values it has a transition on.
    learnt: usize,
}

impl State {
    /// Burns the fuel for taking a value `times` over, and counts that, unless the fuel is too little.
    #[inline(always)]
    pub fn account(&mut self, value: u8, times: u64, fuel: &mut u64) -> bool {
        let cost = u64::from(self.costs[usize::from(value)]) * times;
        let Some(left) = fuel.checked_sub(cost) else { return false };
        *fuel = left;
        if let Some(count) = self.counts.get_mut(usize::from(value)) {
            *count += times;
        }
        true
    }
}

#[derive(Default)]
pub struct Table {
    pub states: Vec<State>,
    ids: FxHashMap<Configuration, StateId>,
    rows: Vec<Row>,
    long: Vec<Emitted>,
    /// The place of each output in `long`. Many transitions may share one.
    long_places: FxHashMap<Emitted, u32>,
    /// The guesses of each kind of batch, by its source and its sink.
    guesses: [[Option<Box<Guesses>>; 3]; 2],
    /// A profile's counts of the paths that are not in the table, or no longer.
    pub settled: Transduced,
    /// How often it has been too full to learn since it was last cleared.
    turned_away: u32,
    times_cleared: u32,
    /// Whether it has ever filled up with states that hold the whole stack. The values there then
    /// vary too much, and are better popped.
    pub is_overgrown: bool,
}

impl Table {
    /// Whether there is room for another state and another transition.
    pub fn has_room(&mut self) -> bool {
        let has_room = self.states.len() < MAX_STATES && self.long.len() < MAX_LONG;
        self.turned_away += u32::from(!has_room);
        has_room
    }

    /// Whether it has been full for so long that it had better be cleared.
    pub fn is_stale(&self) -> bool {
        self.turned_away > FIRST_PATIENCE << self.times_cleared
    }

    pub fn clear(&mut self) {
        let times_cleared = MAX_DOUBLINGS.min(self.times_cleared + 1);
        let whole = self.states.iter().filter(|state| state.configuration.holds_all).count();
        let is_overgrown = self.is_overgrown || 2 * whole > self.states.len();
        let settled = std::mem::take(&mut self.settled);
        *self = Self { settled, times_cleared, is_overgrown, ..Self::default() };
    }

    /// The state for a configuration, unless it is new and there is no room.
    pub fn state_for(&mut self, configuration: Configuration, is_counted: bool) -> Option<StateId> {
        if let Some(&id) = self.ids.get(&configuration) {
            return Some(id);
        }
        let id = self.has_room().then_some(self.states.len() as StateId)?;
        self.ids.insert(configuration.clone(), id);
        self.rows.push([Transition::default(); ROW]);
        self.states.push(State {
            configuration,
            passes: SmallSet::default(),
            is_rotation: false,
            most_fuel_to_pass: 0,
            saving: 0,
            counts: vec![0; if is_counted { 256 } else { 0 }],
            costs: Box::new([0; 256]),
            learnt: 0,
        });
        Some(id)
    }

    #[inline]
    pub fn state(&self, id: StateId) -> &State {
        &self.states[usize::from(id)]
    }

    #[inline]
    pub fn state_mut(&mut self, id: StateId) -> &mut State {
        &mut self.states[usize::from(id)]
    }

    #[inline]
    pub fn transition(&self, state: StateId, value: u8) -> &Transition {
        &self.rows[usize::from(state)][usize::from(value)]
    }

    /// What a transition of kind `Long` emits.
    pub fn long_output(&self, transition: &Transition) -> &Emitted {
        &self.long[u32::from_le_bytes(transition.bytes) as usize]
    }

    pub fn refuse(&mut self, state: StateId, value: u8) {
        self.rows[usize::from(state)][usize::from(value)] = Transition::refused();
    }

    /// Adds a transition, for which there must be room.
    pub fn learn(&mut self, id: StateId, value: u8, next: StateId, path: Path) {
        let (state, row) = (&mut self.states[usize::from(id)], &mut self.rows[usize::from(id)]);
        let (source, Path { emitted, length, fuel }) = (state.configuration.source, path);
        let total: usize = emitted.iter().map(|bytes| bytes.len()).sum();
        if (source, next, total) == (Source::Stack, id, 1)
            && *emitted[Sink::Bottom as usize] == [value]
        {
            state.passes.insert(value);
            state.most_fuel_to_pass = state.most_fuel_to_pass.max(fuel);
        }
        state.learnt += 1;
        state.is_rotation = 3 * state.passes.iter().count() >= 2 * state.learnt;
        state.saving = state.saving.max(u32::from(length) + JUMP_COST * u32::from(fuel));
        state.costs[usize::from(value)] = fuel;

        row[usize::from(value)] = Transition::short(source, &emitted, next).unwrap_or_else(|| {
            let place = self.long_places.entry(emitted).or_insert_with_key(|emitted| {
                self.long.push(emitted.clone());
                self.long.len() as u32 - 1
            });
            Transition::long(*place, next)
        });
        // A rotation is quicker than a batch, so a batch stops where one is likely to pay.
        for passed in state.passes.iter() {
            row[usize::from(passed)].set_lane(Lane::new(source, Sink::Bottom), !state.is_rotation);
        }
    }

    /// Takes a transition on each of a batch of values, for as long as they have the source of
    /// `start` and emit only to `sink`. Given `fuel`, it accounts for each.
    #[inline]
    pub fn run_batch(
        &mut self,
        start: StateId,
        sink: Sink,
        values: &[u8],
        buffer: &mut BatchBuffer,
        fuel: Option<&mut u64>,
    ) -> Batch {
        let source = self.state(start).configuration.source;
        let (rows, lane) = (&self.rows[..], Lane::new(source, sink));
        let mut batch = Batch { taken: 0, emitted: 0, end: start };
        if let Some(fuel) = fuel {
            let account = |state, value| self.states[usize::from(state)].account(value, 1, fuel);
            return batch.follow(rows, lane, values, buffer, account);
        }
        if values.len() < LEAST_TO_GUESS {
            return batch.follow(rows, lane, values, buffer, |_, _| true);
        }
        let guesses = self.guesses[source as usize][sink as usize].get_or_insert_default();
        for _ in 0..MAX_MISSES {
            batch = batch.speculate(rows, guesses, values, buffer);
            let Some(&missed) = values.get(batch.taken) else { return batch };
            let transition = &rows[usize::from(batch.end)][usize::from(missed)];
            if !transition.is_in(lane) {
                return batch;
            }
            guesses.expect(missed, transition);
            batch.add(transition, buffer);
        }
        batch.follow(rows, lane, values, buffer, |_, _| true)
    }
}
