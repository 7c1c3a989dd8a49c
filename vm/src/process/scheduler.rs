//! Gives processes turns, and carries out their requests.
//!
//! Turns are measured in fuel, never by the clock. So as long as nothing comes from outside,
//! processes interleave in the same way in every run and on every engine.

use std::collections::VecDeque;
use std::sync::Arc;

use super::connection::{Connections, Need, Supply};
use super::events::EventLoop;
use super::meeting::{Meetings, Role};
use super::policy::Notice;
use super::socket::SOCKET_BUFFER;
use super::table::{MAX_CONNECTIONS, ProcessId, Processes};
use crate::bytecode::{Reg, Value};
use crate::host::WriteBuffer;
use crate::machine::{Machine, Request};
use crate::processor::Processor;
use crate::run::Settings;
use crate::stop::{FaultKind, Stop};

/// The fuel that the ready processes share between two looks at the outside world.
const ROUND: i64 = 1 << 16;
/// The least fuel of a turn, however many processes are ready.
const SHORTEST_TURN: i64 = 256;

pub(super) struct Scheduler<'p, 'a> {
    pub processor: &'p mut Processor<'a>,
    pub processes: Processes,
    pub connections: Connections,
    pub meetings: Meetings,
    pub events: EventLoop,
    /// The processes that wait for input, in the order in which they asked.
    pub readers: VecDeque<ProcessId>,
    /// Whom to tell of a long wait, until they have been told.
    pub notice: Option<Notice>,
}

/// What becomes of the current process after a request.
enum Next {
    /// It runs its instruction again.
    Retry,
    /// Its instruction is done.
    Proceed,
    /// It goes to the back of the queue.
    Yield,
    /// Whatever it waits for will make it ready.
    Wait,
    End,
}

/// Runs until every process has ended, and all that they sent is delivered.
pub(super) fn run(processor: &mut Processor<'_>, settings: &Settings) -> Result<(), Stop> {
    processor.machine.outbox = WriteBuffer::new(SOCKET_BUFFER);
    processor.machine.outbox.set_limit(0);
    let mut scheduler = Scheduler {
        processes: Processes::new(settings.max_processes),
        connections: Connections::new(),
        meetings: Meetings::new(settings.network.as_ref()),
        events: EventLoop::new(Arc::clone(&processor.machine.host.bell)),
        readers: VecDeque::new(),
        notice: settings.network.as_ref().and_then(|network| network.notice.clone()),
        processor,
    };
    let ended = scheduler.run_processes();
    ended.and(scheduler.deliver_the_rest())
}

impl Scheduler<'_, '_> {
    fn run_processes(&mut self) -> Result<(), Stop> {
        let Machine { module, memory, .. } = &mut self.processor.machine;
        self.processes.start(&module.declarations, memory)?;
        loop {
            self.round()?;
            if self.processes.live.is_empty() {
                return Ok(());
            } else if self.processes.ready.is_empty() {
                self.wait_for_outside()?;
            } else {
                self.glance_outside()?;
            }
        }
    }

    /// Gives every ready process a turn, over and over until the round's fuel is burnt.
    fn round(&mut self) -> Result<(), Stop> {
        let round_end = self.fuel() - ROUND;
        while self.fuel() > round_end && !self.processes.ready.is_empty() {
            let count = self.processes.ready.len();
            let slice = (ROUND / count as i64).max(SHORTEST_TURN);
            for _ in 0..count {
                if let Some(id) = self.processes.ready.pop_front() {
                    self.turn(id, slice)?;
                }
            }
        }
        Ok(())
    }

    fn fuel(&self) -> i64 {
        self.processor.machine.fuel.left()
    }

    /// Puts a process on the processor, or takes it off again.
    pub fn exchange(&mut self, id: ProcessId) {
        let process = &mut self.processes.live[id];
        std::mem::swap(&mut self.processor.machine.registers, &mut process.registers);
        std::mem::swap(&mut self.processor.pc, &mut process.pc);
    }

    fn turn(&mut self, id: ProcessId, slice: i64) -> Result<(), Stop> {
        let turn_end = self.fuel() - slice;
        self.exchange(id);
        let next = loop {
            let Ok(slice) = u32::try_from(self.fuel() - turn_end) else { break Next::Yield };
            let request = self.resume(id, slice)?;
            match self.serve(id, request)? {
                Next::Retry => {}
                Next::Proceed => self.processor.pc += 1,
                next => break next,
            }
        };
        let last = self.processor.pc;
        self.exchange(id);
        self.processor.pc = last;
        match next {
            Next::Wait => {}
            Next::End => {
                let memory = &mut self.processor.machine.memory;
                for end in self.processes.remove(id, memory) {
                    self.connections.close(
                        end,
                        &mut self.processes.ready,
                        &mut self.events,
                        memory,
                    );
                }
            }
            _ => self.processes.ready.push_back(id),
        }
        Ok(())
    }

    /// Runs the current process, with its newest connection in reach of the engines.
    fn resume(&mut self, id: ProcessId, slice: u32) -> Result<Request, Stop> {
        let Some(&end) = self.processes.live[id].connections.last() else {
            return self.processor.resume(Some(slice));
        };
        self.connections.lend(end, &mut self.processor.machine);
        let request = self.processor.resume(Some(slice));
        let settled =
            self.connections.settle(end, &mut self.processor.machine, &mut self.processes.ready);
        request.and_then(|request| Ok(settled.map(|()| request)?))
    }

    fn serve(&mut self, id: ProcessId, request: Request) -> Result<Next, Stop> {
        match request {
            Request::Yield => Ok(Next::Yield),
            Request::Halt => Ok(Next::End),
            // Those that asked earlier are served first.
            Request::Input if self.readers.is_empty() && self.host_has_input()? => Ok(Next::Retry),
            Request::Input => {
                self.readers.push_back(id);
                Ok(Next::Wait)
            }
            Request::Spawn { register, value } => self.spawn(register, value),
            Request::Accept { ipv6 } => self.meet(id, Role::Accept { ipv6 }),
            Request::Connect { address } => self.meet(id, Role::Connect(address.to_canonical())),
            Request::Send => Ok(match self.ask(id, Need::Room)? {
                Supply::Available => Next::Retry,
                Supply::Later => Next::Wait,
                Supply::Never => Next::End,
            }),
            Request::Receive { dst } => Ok(match self.ask(id, Need::Bytes)? {
                Supply::Available => Next::Retry,
                Supply::Later => Next::Wait,
                Supply::Never => {
                    self.processor.machine.registers.set_small(dst, -1);
                    Next::Proceed
                }
            }),
            Request::Disconnect => {
                let machine = &mut self.processor.machine;
                let end = self.processes.live[id].connections.pop();
                let end = end.ok_or_else(|| machine.fault(FaultKind::NoConnection))?;
                let ready = &mut self.processes.ready;
                self.connections.close(end, ready, &mut self.events, &mut machine.memory);
                Ok(Next::Proceed)
            }
        }
    }

    fn host_has_input(&mut self) -> Result<bool, Stop> {
        self.processor.machine.host.poll_input()
    }

    fn spawn(&mut self, register: Reg, value: Value) -> Result<Next, Stop> {
        let Machine { module, registers, memory, fuel, .. } = &mut self.processor.machine;
        let declarations = &module.declarations;
        // Processes that each start the next can go on for ever without a backward jump.
        fuel.burn(1 + u64::from(declarations.registers) / 64)?;
        let child = self.processes.start(declarations, memory)?;
        child.registers.set(register, registers.get(value, &declarations.constants), memory)?;
        Ok(Next::Proceed)
    }

    fn meet(&mut self, id: ProcessId, role: Role) -> Result<Next, Stop> {
        let machine = &mut self.processor.machine;
        if self.processes.live[id].connections.len() == MAX_CONNECTIONS {
            return Err(machine.fault(FaultKind::TooManyConnections));
        }
        if let Role::Connect(address) = role
            && !self.meetings.permits(address)
        {
            return Err(machine.fault(FaultKind::Forbidden { address }));
        }
        let Some(partner) = self.meetings.arrive(id, role, &mut machine.memory)? else {
            return Ok(Next::Wait);
        };
        let [ours, theirs] = self.connections.add_pipe(&mut machine.memory)?;
        self.processes.complete(partner).connections.push(theirs);
        self.processes.live[id].connections.push(ours);
        Ok(Next::Proceed)
    }

    fn ask(&mut self, id: ProcessId, need: Need) -> Result<Supply, Stop> {
        let machine = &mut self.processor.machine;
        let end = self.processes.live[id].connections.last();
        let &end = end.ok_or_else(|| machine.fault(FaultKind::NoConnection))?;
        Ok(self.connections.ask(end, id, need, &mut machine.memory)?)
    }
}
