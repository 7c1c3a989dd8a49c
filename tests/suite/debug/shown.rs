//! All that the library shows at a step, in a form that a reference interpreter can check.

use ebc::debug::{Debugger, Peer};

use super::record::{abridged, value_in};
use crate::reference::{Case, Moment, Name, Place, Status, Wait};

/// A process's number, its place, what it waits for, and its peers.
type ProcessRow = (usize, Place, Option<&'static str>, Vec<Option<usize>>);

pub struct Shown {
    place: Option<Place>,
    written: u64,
    selected: usize,
    processes: Vec<ProcessRow>,
    /// The values of each process. Each is given by the state, and again by its name.
    pub values: Vec<(usize, Name, String)>,
}

pub fn spell(name: &Name) -> String {
    let on = |tape: &str| if tape.is_empty() { String::new() } else { format!("@{tape}") };
    match name {
        Name::Register(name) => name.clone(),
        Name::Stack(0) => "top".into(),
        Name::Stack(index) => format!("stack[{index}]"),
        Name::Depth => "depth".into(),
        Name::Head(tape) => format!("head{}", on(tape)),
        Name::Cell(tape, None) => format!("cell{}", on(tape)),
        Name::Cell(tape, Some(number)) => format!("cell[{number}]{}", on(tape)),
        Name::Visited(_) => unreachable!("a visited mark has no name"),
    }
}

/// The values of the selected process, with up to `most` of a stack or a tape.
fn values(debugger: &Debugger, case: &Case, most: u16) -> Vec<(Name, String)> {
    let state = debugger.state(most);
    let registers = state.registers.into_iter().map(|(name, value)| (Name::Register(name), value));
    let (mut values, mut marks): (Vec<_>, _) = (registers.collect(), Vec::new());
    for tape in state.tapes {
        values.push((Name::Head(tape.name.clone()), tape.head.to_string()));
        for (at, value) in tape.cells {
            let numbers = [Some(at)].into_iter().chain((at == tape.head).then_some(None));
            values.extend(numbers.map(|it| (Name::Cell(tape.name.clone(), it), value.to_string())));
        }
    }
    if let Some(stack) = state.stack {
        values.push((Name::Depth, stack.depth.to_string()));
        values.extend((0..).map(Name::Stack).zip(stack.top));
        let commands: Vec<_> = case.text.split_whitespace().flat_map(str::bytes).collect();
        for (number, chunk) in commands.chunks(5).enumerate() {
            let is_marked = u8::from(stack.visited.contains(&(number as u32)));
            if chunk[..4].iter().any(|command| b"8C".contains(command)) {
                marks.push((Name::Visited(number), is_marked.to_string()));
            }
        }
    }
    for (name, value) in &values {
        let digits = debugger.value(&spell(name)).unwrap();
        assert_eq!(abridged(&digits.parse().unwrap()), *value, "{name:?}");
    }
    [values, marks].concat()
}

impl Shown {
    pub fn by(debugger: &mut Debugger, case: &Case, most: u16) -> Self {
        let place = |at: ebc::Position| (at.line as usize, at.column as usize);
        let peer =
            |peer: &Peer| if let Peer::Process(number) = *peer { Some(number) } else { None };
        let row = |it: &ebc::debug::Process| {
            (it.number, place(it.position), it.waits_for, it.connections.iter().map(peer).collect())
        };
        let processes: Vec<ProcessRow> = debugger.processes().iter().map(row).collect();
        assert_eq!(debugger.process_count(), processes.len());
        let (selected, mut all) = (debugger.selected_process(), Vec::new());
        let others = processes.iter().map(|row| row.0).filter(|&number| number != selected);
        for number in others.chain([selected]) {
            debugger.select_process(number).unwrap();
            all.extend(values(debugger, case, most).into_iter().map(|it| (number, it.0, it.1)));
        }
        Self {
            place: debugger.next_step().map(|step| place(step.position)),
            written: debugger.bytes_written(),
            selected,
            processes,
            values: all,
        }
    }

    #[track_caller]
    pub fn assert_is(&self, moment: &Moment, context: &str) {
        let machine = moment.machine;
        assert_eq!(
            (self.place, self.written, self.selected),
            (moment.place, moment.written as u64, machine.running()),
            "{context}"
        );
        let row = |process: crate::reference::Process| {
            let waits_for = match process.status {
                Status::Ready | Status::Woken => None,
                Status::Waiting(Wait::Connection) => Some("a connection"),
                Status::Waiting(Wait::Listener) => Some("a listener"),
                Status::Waiting(Wait::Room) => Some("room to send"),
                Status::Waiting(Wait::Byte) => Some("a byte"),
            };
            (process.number, process.place, waits_for, process.peers)
        };
        let mut expected: Vec<_> = machine.processes().into_iter().map(row).collect();
        // The other languages have one process, which is where the next step is.
        if expected.is_empty() {
            expected.extend(moment.place.map(|place| (0, place, None, Vec::new())));
        }
        assert_eq!(self.processes, expected, "{context}");
        for (process, name, value) in &self.values {
            let expected = value_in(machine, *process, name).as_ref().map(abridged);
            assert_eq!(Some(value), expected.as_ref(), "{name:?} of process {process}: {context}");
        }
    }
}
