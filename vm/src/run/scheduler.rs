//! Gives processes turns, and carries out their requests.
//!
//! A turn ends when its process waits, or at the backward jump that takes it over its share of the
//! round's fuel. Every engine charges the same for such a jump, the compiler keeps those of the
//! source in a program that spawns, and a turn outlasts any pause of the run. So as long as nothing
//! comes from outside, the order of processes follows from the source alone.

use std::collections::{BTreeMap, VecDeque};
use std::mem::{replace, swap, take};

use super::Event;
use super::processor::{Break, Processor};
use crate::bytecode::{Instr, Reg, Value};
use crate::machine::{Machine, Request};
use crate::process::{
    Connections, EndId, MAX_CONNECTIONS, Need, Network, ProcessId, Processes, Rendezvous, Role,
    Supply,
};
use crate::stop::{Blocked, FaultKind, Limit, Stop};

/// The fuel of a round, which the ready processes share.
const ROUND: i64 = 1 << 16;
/// The least fuel of a turn, however many processes are ready.
const SHORTEST_TURN: i64 = 256;

#[derive(Clone)]
pub(super) struct Scheduler {
    pub processes: Processes,
    pub connections: Connections,
    pub rendezvous: Rendezvous,
    /// The processes that wait for input, in the order in which they asked.
    pub readers: VecDeque<ProcessId>,
    /// Whether the run has said that it needs input, and has had none since.
    has_asked_for_input: bool,
    /// The process that is on the processor, and the fuel level below which its turn is over.
    turn: Option<(ProcessId, i64)>,
    /// The latest turn, if it ended in a wait for input.
    turn_cut_short: Option<(ProcessId, i64)>,
    /// The end of a connection that the engines can use at the moment.
    lent: Option<EndId>,
    /// How many more processes get a turn of `turn_length` before the ready ones are counted again.
    turns_left: usize,
    turn_length: i64,
    /// The fuel level at which the round is over.
    round_end: i64,
}

/// What becomes of the current process after a request.
enum Next {
    /// It runs its instruction again.
    Retry,
    /// Its instruction is done.
    Proceed,
    /// Whatever it waits for will make it ready.
    Wait,
    End,
    /// Its turn goes on once the run's caller has heard of this.
    Report(Event),
}

impl Scheduler {
    /// A scheduler whose first process is on the processor.
    pub fn new(
        processor: &Processor,
        max_processes: usize,
        network: Option<&Network>,
    ) -> Result<Self, Limit> {
        if processor.has_processes && max_processes == 0 {
            return Err(Limit::Processes);
        }
        let round_end = processor.machine.fuel.left() - ROUND;
        Ok(Self {
            processes: Processes::new(max_processes),
            connections: Connections::default(),
            rendezvous: Rendezvous::new(network),
            readers: VecDeque::new(),
            has_asked_for_input: false,
            turn: Some((0, round_end)),
            turn_cut_short: None,
            lent: None,
            turns_left: 0,
            turn_length: ROUND,
            round_end,
        })
    }

    /// Runs processes until there is something to tell the run's caller.
    pub fn resume(&mut self, processor: &mut Processor) -> Result<Event, Stop> {
        loop {
            let Some((id, turn_end)) = self.turn.or_else(|| self.start_turn(processor)) else {
                return self.stall(processor);
            };
            self.lend_connection(id, &mut processor.machine);
            let request = match processor.resume(turn_end)? {
                // The loan stays open, so that the pause cannot be seen.
                Break::Event(event) => return Ok(event),
                Break::Request(request) => Some(request),
                Break::Preempted => None,
            };
            self.settle_connection(&mut processor.machine)?;
            let Some(request) = request else {
                self.end_turn(id, processor);
                self.processes.ready.push_back(id);
                continue;
            };
            match self.serve(id, request, processor)? {
                Next::Retry => {}
                Next::Proceed => processor.pc += 1,
                Next::Wait => {
                    self.end_turn(id, processor);
                    if processor.reports_waits() {
                        return Ok(Event::Waits { process: id, instruction: processor.pc });
                    }
                }
                Next::End if self.processes.live.len() == 1 => return Ok(Event::Ended(Ok(()))),
                Next::End => {
                    self.end_turn(id, processor);
                    let memory = &mut processor.machine.memory;
                    for end in self.processes.remove(id, memory) {
                        self.connections.close(end, &mut self.processes.ready, memory);
                    }
                }
                Next::Report(event) => return Ok(event),
            }
        }
    }

    /// The process that is on the processor.
    pub fn current(&self) -> Option<ProcessId> {
        self.turn.map(|(id, _)| id)
    }

    /// Puts the next ready process on the processor, if there is one.
    #[inline]
    fn start_turn(&mut self, processor: &mut Processor) -> Option<(ProcessId, i64)> {
        if self.turn_cut_short.is_some() && self.resume_reader(processor) {
            return self.turn;
        }
        let fuel = processor.machine.fuel.left();
        if self.turns_left == 0 {
            let count = self.processes.ready.len();
            if count == 0 || fuel <= self.round_end {
                self.rendezvous.next_round(count == 0);
                self.round_end = fuel - ROUND;
            }
            self.turns_left = count;
            self.turn_length = ROUND.checked_div(count as i64)?.max(SHORTEST_TURN);
        }
        let id = self.processes.ready.pop_front()?;
        self.turns_left -= 1;
        self.switch_to(id, processor);
        self.turn = Some((id, fuel - self.turn_length));
        self.turn
    }

    /// Lets a reader go on with its turn if no other process ran while it waited, and returns whether
    /// it did. Such a wait then has no effect on the order.
    #[cold]
    fn resume_reader(&mut self, processor: &mut Processor) -> bool {
        let Some(&next) = self.processes.ready.front() else { return false };
        self.turn = self.turn_cut_short.take().filter(|&(reader, _)| reader == next);
        if self.turn.is_some() {
            self.processes.ready.pop_front();
            self.switch_to(next, processor);
        }
        self.turn.is_some()
    }

    fn switch_to(&mut self, id: ProcessId, processor: &mut Processor) {
        let process = &mut self.processes.live[id];
        swap(&mut processor.machine.registers, &mut process.registers);
        processor.pc = process.pc;
    }

    fn end_turn(&mut self, id: ProcessId, processor: &mut Processor) {
        let process = &mut self.processes.live[id];
        swap(&mut processor.machine.registers, &mut process.registers);
        process.pc = processor.pc;
        self.turn = None;
    }

    /// Puts a process's newest connection in reach of the engines, unless it is there already.
    fn lend_connection(&mut self, id: ProcessId, machine: &mut Machine) {
        if let (None, Some(&end)) = (self.lent, self.processes.live[id].connections.last()) {
            self.connections.lend(end, machine);
            self.lent = Some(end);
        }
    }

    /// The process that can go on because of what the current one has sent or received so far. It
    /// joins the ready ones only when the loan is settled, but takes the same place among them.
    pub fn woken_during_loan(&self, machine: &Machine) -> Option<ProcessId> {
        self.connections.woken_during_loan(self.lent?, machine)
    }

    fn settle_connection(&mut self, machine: &mut Machine) -> Result<(), Limit> {
        let Some(end) = self.lent.take() else { return Ok(()) };
        self.connections.settle(end, machine, &mut self.processes.ready)
    }

    /// Closes every process's connections, when the run is over.
    pub fn disconnect_all(&mut self, machine: &mut Machine) {
        // The run has its ending already, so bytes for which there is no memory are just lost.
        let _ = self.settle_connection(machine);
        let Processes { live, ready, .. } = &mut self.processes;
        for (_, process) in live.iter_mut() {
            for end in take(&mut process.connections) {
                self.connections.close(end, ready, &mut machine.memory);
            }
        }
    }

    /// Whether a process waits for a peer outside the run.
    pub fn awaits_network(&self) -> bool {
        self.rendezvous.is_online && self.rendezvous.has_waiters() || self.connections.await_peer()
    }

    /// With no process ready, either something outside can wake one, or they are in deadlock.
    fn stall(&mut self, processor: &mut Processor) -> Result<Event, Stop> {
        let awaits_partner = self.rendezvous.has_waiters();
        if !self.readers.is_empty() || self.awaits_network() {
            return Ok(Event::Waiting);
        }
        let mut waits = BTreeMap::new();
        for (id, process) in &self.processes.live {
            waits.entry(process.pc).or_insert((id, 0)).1 += 1;
        }
        // The fault is put down to a process at the earliest instruction.
        let first = waits.values().next().map_or(0, |&(id, _)| id);
        let blocked = waits
            .into_iter()
            .map(|(instruction, (_, processes))| Blocked { instruction, processes });
        let kind =
            FaultKind::Deadlock { blocked: blocked.collect(), needs_network: awaits_partner };
        Err(self.fault_in(first, kind, processor))
    }

    /// A fault with the place and the registers of a process that is waiting.
    pub fn fault_in(&mut self, id: ProcessId, kind: FaultKind, processor: &mut Processor) -> Stop {
        self.switch_to(id, processor);
        self.turn = Some((id, 0));
        processor.machine.fault(kind)
    }

    /// Hands a byte of input to each process that waits for one, while there are any. A process
    /// that was only woken could find them all taken by its turn, time after time.
    pub fn serve_readers(&mut self, machine: &mut Machine) {
        self.has_asked_for_input = false;
        while let Some(&reader) = self.readers.front() {
            let process = &mut self.processes.live[reader];
            let instr = machine.module.code[process.pc as usize];
            let read = match instr {
                Instr::ReadCharacter { .. } => machine.read_character(),
                _ => machine.read(),
            };
            let (Some(dst), Some(value)) = (instr.destination(), read) else { break };
            process.registers.set_small(dst, value);
            self.processes.complete(reader);
            self.readers.pop_front();
        }
    }

    fn serve(
        &mut self,
        id: ProcessId,
        request: Request,
        processor: &mut Processor,
    ) -> Result<Next, Stop> {
        let Processor { machine, pc, .. } = processor;
        Ok(match request {
            Request::Halt => Next::End,
            Request::Input
                if self.readers.is_empty() && !replace(&mut self.has_asked_for_input, true) =>
            {
                Next::Report(Event::NeedsInput)
            }
            Request::Input => {
                self.readers.push_back(id);
                self.turn_cut_short = self.turn;
                Next::Wait
            }
            Request::Trace { template } => {
                *pc += 1;
                Next::Report(Event::Trace(*pc - 1, machine.describe_template(template)))
            }
            Request::Spawn { register, value } => self.spawn(register, value, machine)?,
            Request::Accept { ipv6 } => self.pair(id, Role::Accept { ipv6 }, machine)?,
            Request::Connect { address } => {
                self.pair(id, Role::Connect(address.to_canonical()), machine)?
            }
            Request::Send => match self.ask(id, Need::Room, machine)? {
                Supply::Available => Next::Retry,
                Supply::Later => Next::Wait,
                Supply::Never => Next::End,
            },
            Request::Receive { dst } => match self.ask(id, Need::Bytes, machine)? {
                Supply::Available => Next::Retry,
                Supply::Later => Next::Wait,
                Supply::Never => {
                    machine.registers.set_small(dst, -1);
                    Next::Proceed
                }
            },
            Request::Disconnect => {
                let end = self.processes.live[id].connections.pop();
                let end = end.ok_or_else(|| machine.fault(FaultKind::NoConnection))?;
                self.connections.close(end, &mut self.processes.ready, &mut machine.memory);
                Next::Proceed
            }
        })
    }

    fn spawn(&mut self, register: Reg, value: Value, machine: &mut Machine) -> Result<Next, Limit> {
        let Machine { module, registers, memory, fuel, .. } = machine;
        let declarations = &module.declarations;
        // Processes that each start the next can go on for ever without a backward jump.
        fuel.burn(1 + u64::from(declarations.registers) / 64)?;
        if let Some((_, turn_end)) = &mut self.turn {
            // The turn goes on to its next backward jump, which is never in the middle of a step.
            *turn_end = fuel.left().min(*turn_end);
        }
        let child = self.processes.start(declarations, memory)?;
        child.registers.set(register, registers.get(value, &declarations.constants), memory)?;
        // These give registers their first values, which a debugger shows before the child's turn.
        while let Instr::Copy { dst, src: Value::Small(number) } = module.code[child.pc as usize] {
            child.registers.set_small(dst, number);
            child.pc += 1;
        }
        Ok(Next::Proceed)
    }

    /// Connects a process to the partner that waits for it, or has it wait for one.
    fn pair(&mut self, id: ProcessId, role: Role, machine: &mut Machine) -> Result<Next, Stop> {
        if self.processes.live[id].connections.len() == MAX_CONNECTIONS {
            return Err(machine.fault(FaultKind::TooManyConnections));
        }
        if let Role::Connect(address) = role
            && !self.rendezvous.permits(address)
        {
            return Err(machine.fault(FaultKind::Forbidden { address }));
        }
        let Some(partner) = self.rendezvous.arrive(id, role, &mut machine.memory)? else {
            return Ok(Next::Wait);
        };
        let [ours, theirs] = self.connections.add(false, &mut machine.memory)?;
        self.processes.complete(partner).connections.push(theirs);
        self.processes.live[id].connections.push(ours);
        Ok(Next::Proceed)
    }

    fn ask(&mut self, id: ProcessId, need: Need, machine: &Machine) -> Result<Supply, Stop> {
        let end = self.processes.live[id].connections.last();
        let &end = end.ok_or_else(|| machine.fault(FaultKind::NoConnection))?;
        Ok(self.connections.ask(end, id, need))
    }
}
