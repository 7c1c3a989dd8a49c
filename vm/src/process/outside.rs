//! What the scheduler does between rounds: it takes what input and the network have brought,
//! sleeps if that lets nobody run, and finds out when nothing ever will.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::events::{Subject, sooner};
use super::meeting::Failure;
use super::scheduler::Scheduler;
use crate::bytecode::Instr;
use crate::machine::Machine;
use crate::stop::{Blocked, FaultKind, Stop};

/// A wait is long once it has lasted this long.
const LONG_WAIT: Duration = Duration::from_secs(2);

impl Scheduler<'_, '_> {
    /// Takes what has come, without waiting.
    pub fn glance_outside(&mut self) -> Result<(), Stop> {
        self.serve_readers()?;
        self.start_meeting_round(false)?;
        self.events.wait(Some(Duration::ZERO)).map_err(Stop::System)?;
        self.dispatch_events()
    }

    /// Sleeps until a process is ready.
    pub fn wait_for_outside(&mut self) -> Result<(), Stop> {
        let since = Instant::now();
        self.start_meeting_round(true)?;
        loop {
            self.serve_readers()?;
            if !self.processes.ready.is_empty() {
                return Ok(());
            }
            if self.readers.is_empty()
                && !self.connections.await_outside()
                && !self.meetings.await_outside()
            {
                let failure = self.meetings.obstacle().unwrap_or_else(|| self.deadlock());
                return Err(self.fault_in(failure));
            }
            self.sleep(since)?;
        }
    }

    /// Closes everything, and waits until each peer has what was sent to it.
    pub fn deliver_the_rest(&mut self) -> Result<(), Stop> {
        self.meetings.close_all();
        self.connections.close_all(&mut self.events, &mut self.processor.machine.memory);
        // Output that cannot be written is no reason to let the peers down.
        let flushed = self.processor.machine.host.flush();
        let since = Instant::now();
        while !self.connections.is_empty() {
            self.sleep(since)?;
        }
        flushed
    }

    /// Sleeps once, in a wait that began at `since`, and acts on what ended the sleep.
    fn sleep(&mut self, since: Instant) -> Result<(), Stop> {
        let until_long = LONG_WAIT.checked_sub(since.elapsed());
        if until_long.is_none() {
            self.tell_of_long_wait();
        }
        let until_notice = until_long.filter(|_| self.notice.is_some());
        let host = &mut self.processor.machine.host;
        host.wait_with(|left| self.events.wait(sooner(left, until_notice)))?
            .map_err(Stop::System)?;
        self.dispatch_events()
    }

    fn tell_of_long_wait(&mut self) {
        if let Some(notice) = &self.notice
            && let Some(words) =
                self.meetings.describe_wait().or_else(|| self.connections.describe_wait())
        {
            notice.0(&words);
            self.notice = None;
        }
    }

    fn dispatch_events(&mut self) -> Result<(), Stop> {
        while let Some((subject, readiness)) = self.events.found.pop() {
            match subject {
                Subject::Socket(end) => self.connections.attend(
                    end,
                    readiness,
                    &mut self.processes.ready,
                    &mut self.events,
                    &mut self.processor.machine.memory,
                ),
                Subject::Place(place) => self.find_partners(place)?,
            }
        }
        Ok(())
    }

    fn start_meeting_round(&mut self, idle: bool) -> Result<(), Stop> {
        self.meetings.next_round(idle).into_iter().try_for_each(|place| self.find_partners(place))
    }

    fn find_partners(&mut self, place: usize) -> Result<(), Stop> {
        loop {
            let Machine { host, memory, .. } = &mut self.processor.machine;
            host.check_stop()?;
            match self.meetings.attend(place, &mut self.events, memory) {
                Ok(None) => return Ok(()),
                Ok(Some((process, socket))) => {
                    let end = self.connections.add_socket(socket, &mut self.events, memory)?;
                    self.processes.complete(process).connections.push(end);
                }
                Err(failure) => return Err(self.fault_in(failure)),
            }
        }
    }

    /// Hands a byte of input to each process that waits for one, while there are any. A process
    /// that was only woken could find them all taken by its turn, time after time.
    fn serve_readers(&mut self) -> Result<(), Stop> {
        let Machine { host, module, .. } = &mut self.processor.machine;
        while let Some(&reader) = self.readers.front() {
            let byte = match host.unread.next() {
                Some(byte) => byte.into(),
                None if host.input_ended() => -1,
                None if host.poll_input()? => continue,
                None => break,
            };
            let process = &mut self.processes.live[reader];
            if let Instr::Read { dst } = module.code[process.pc as usize] {
                process.registers.set_small(dst, byte);
            }
            self.processes.complete(reader);
            self.readers.pop_front();
        }
        Ok(())
    }

    /// Where every process waits. The fault is put down to one at the earliest instruction.
    fn deadlock(&self) -> Failure {
        let mut waits = BTreeMap::new();
        for (id, process) in &self.processes.live {
            waits.entry(process.pc).or_insert((id, 0)).1 += 1;
        }
        let first = waits.values().next().map_or(0, |&(id, _)| id);
        let code = &self.processor.machine.module.code;
        let meets =
            |&pc: &u32| matches!(code[pc as usize], Instr::Accept { .. } | Instr::Connect { .. });
        let needs_network = !self.meetings.online && waits.keys().any(meets);
        let blocked = waits
            .into_iter()
            .map(|(instruction, (_, processes))| Blocked { instruction, processes });
        (first, FaultKind::Deadlock { blocked: blocked.collect(), needs_network })
    }

    /// A fault with the place and the registers of a process that is waiting.
    fn fault_in(&mut self, (process, kind): Failure) -> Stop {
        self.exchange(process);
        self.processor.machine.fault(kind)
    }
}
