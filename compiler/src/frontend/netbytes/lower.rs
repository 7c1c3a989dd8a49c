//! NetBytes commands to IR. A byte register is an integer register that is kept from 0 to 255.
//!
//! Blocks are laid out in the order of the commands. So a jump goes backward in the code exactly
//! when it does in the source, and the machine can measure turns in those jumps.

use super::parse::{Command, Mnemonic, REGISTERS};
use crate::frontend::wording::brief;
use crate::ir::{
    BlockId, Builder, Exit, Instr, Ir, Operator, Piece, Pos, Reg, Relation, Test, Value,
};
use crate::options::{Eof, Options};

/// The places of F0 and A0 in [`REGISTERS`].
const FORK: usize = 5;
const ADDRESS: usize = 6;
const IPV4_LOCALHOST: [i32; 4] = [127, 0, 0, 1];
const IPV6_LOCALHOST: [i32; 6] = [0, 0, 0, 0, 0, 1];
const SCRATCH: [Reg; 2] = [Reg(0), Reg(1)];

pub fn lower(text: &str, commands: &[Command], options: &Options) -> Ir {
    let mut builder = Builder::new(&options.instrument);
    if commands.is_empty() {
        builder.end(0, Exit::Halt);
        return builder.finish();
    }
    let registers = REGISTERS.map(|_| builder.register());
    builder.names().registers = registers.into_iter().zip(REGISTERS.map(String::from)).collect();
    let mut entries = vec![None; commands.len()];
    let jumps = commands.iter().filter(|command| is_jump(command.mnemonic));
    for target in jumps.map(|jump| jump.arguments[0]).chain([0]) {
        entries[target].get_or_insert_with(|| builder.reserve());
    }
    let mut program = Program {
        text,
        commands,
        entries,
        registers,
        zero: builder.register(),
        negative: builder.register(),
        ipv6: builder.register(),
        eof: options.eof,
        received: None,
        halt: None,
        at: commands[0].span.start as Pos,
        builder,
    };
    let flags = [(program.zero, "Z"), (program.negative, "N"), (program.ipv6, "IPv6")];
    if let Some(steps) = program.builder.steps() {
        steps.registers.extend(flags.map(|(register, name)| (register, name.into())));
        steps.bounds.extend(registers.map(|register| (register, u8::MAX)));
        steps.bounds.extend(flags.map(|(register, _)| (register, 1)));
    }
    program.all();
    program.builder.finish()
}

pub fn is_jump(mnemonic: Mnemonic) -> bool {
    matches!(mnemonic, Mnemonic::Jmp | Mnemonic::Jpz | Mnemonic::Jpn)
}

struct Program<'a> {
    builder: Builder,
    text: &'a str,
    commands: &'a [Command],
    /// The block of each command that a jump leads to.
    entries: Vec<Option<BlockId>>,
    registers: [Reg; 12],
    zero: Reg,
    negative: Reg,
    ipv6: Reg,
    eof: Option<Eof>,
    /// When debugging, the register in which a byte arrives. All commands share it, because a spawn
    /// of many registers would take more of a turn.
    received: Option<Reg>,
    /// The block that ends a process at the end of its input.
    halt: Option<BlockId>,
    /// The position of the command being lowered.
    at: Pos,
}

impl Program<'_> {
    fn all(&mut self) {
        self.set_address(&IPV4_LOCALHOST);
        self.builder.count_edge(None, self.at);
        let mut falls_in = true;
        for (number, command) in self.commands.iter().enumerate() {
            match (self.entries[number], falls_in) {
                (None, true) => {}
                (Some(entry), true) => self.builder.continue_in(self.at, entry),
                (entry, false) => {
                    let entry = entry.unwrap_or_else(|| self.builder.reserve());
                    self.builder.start(entry);
                }
            }
            self.at = self.position(number);
            self.builder.step(self.at);
            self.effect(command);
            self.trace(command);
            falls_in = self.leave(command);
            if falls_in && let Some(next) = self.commands.get(number + 1) {
                self.builder.count_edge(Some(self.at), next.span.start as Pos);
            }
        }
        if falls_in {
            self.jump(0);
        }
        if let Some(halt) = self.halt {
            self.builder.start(halt);
            self.builder.end(self.at, Exit::Halt);
        }
    }

    /// Lowers all of a command but where it sends control.
    fn effect(&mut self, command: &Command) {
        if is_jump(command.mnemonic) {
            return;
        }
        let [first, second] = command.arguments;
        let dst = self.registers[first];
        let (a, b) = match command.mnemonic {
            Mnemonic::Mvi => (dst.into(), Value::Small(second as i32)),
            _ => (dst.into(), self.registers[second].into()),
        };
        match command.mnemonic {
            Mnemonic::Mov | Mnemonic::Mvi => self.emit(Instr::Copy { dst, src: b }),
            Mnemonic::Add => self.wrapping(dst, Operator::Add, b),
            Mnemonic::Sub => self.wrapping(dst, Operator::Subtract, b),
            Mnemonic::Mul => self.wrapping(dst, Operator::Multiply, b),
            Mnemonic::Div => self.update(dst, Operator::Divide, b),
            Mnemonic::Mod => self.update(dst, Operator::Modulo, b),
            Mnemonic::Nor => {
                self.update(dst, Operator::Or, b);
                self.compute(dst, 255, Operator::Subtract, dst);
            }
            Mnemonic::Cmp => {
                self.emit(Instr::Compare { dst: self.zero, a, relation: Relation::Equal, b });
                self.emit(Instr::Compare { dst: self.negative, a, relation: Relation::Less, b });
            }
            Mnemonic::Jmp | Mnemonic::Jpz | Mnemonic::Jpn | Mnemonic::Hlt => {}
            Mnemonic::Inp => self.take_byte(dst, |dst| Instr::Read { dst }),
            Mnemonic::Out => self.emit(Instr::Write { value: a }),
            Mnemonic::Ip4 => self.set_mode(false, &IPV4_LOCALHOST),
            Mnemonic::Ip6 => self.set_mode(true, &IPV6_LOCALHOST),
            Mnemonic::Wfc => self.emit(Instr::Accept { ipv6: self.ipv6.into() }),
            Mnemonic::Con => self.connect(),
            Mnemonic::Snd => self.emit(Instr::Send { value: a }),
            Mnemonic::Rcv => self.take_byte(dst, |dst| Instr::Receive { dst }),
            Mnemonic::End => self.emit(Instr::Disconnect {}),
            Mnemonic::Frk => self.emit(Instr::Spawn { register: self.registers[FORK], value: a }),
        }
    }

    /// Lowers where a command sends control. Returns whether that can be the next command.
    fn leave(&mut self, command: &Command) -> bool {
        match command.mnemonic {
            Mnemonic::Hlt => self.builder.end(self.at, Exit::Halt),
            Mnemonic::Jmp => self.jump(command.arguments[0]),
            Mnemonic::Jpz => self.jump_if(self.zero, command.arguments[0]),
            Mnemonic::Jpn => self.jump_if(self.negative, command.arguments[0]),
            _ => {}
        }
        !matches!(command.mnemonic, Mnemonic::Hlt | Mnemonic::Jmp)
    }

    fn position(&self, command: usize) -> Pos {
        self.commands[command].span.start as Pos
    }

    fn entry(&self, command: usize) -> BlockId {
        self.entries[command].expect("every target has a block")
    }

    fn jump(&mut self, target: usize) {
        self.builder.count_edge(Some(self.at), self.position(target));
        self.builder.end(self.at, Exit::Jump(self.entry(target)));
    }

    fn jump_if(&mut self, flag: Reg, target: usize) {
        let test = Test::Compare(flag.into(), Relation::NotEqual, 0.into());
        // A profile needs a block on the edge, to count it in.
        let counted = self.builder.profiling().then(|| self.builder.reserve());
        let (then, otherwise) = (counted.unwrap_or(self.entry(target)), self.builder.reserve());
        self.builder.end(self.at, Exit::Branch { test, then, otherwise });
        if let Some(counted) = counted {
            self.builder.start(counted);
            self.jump(target);
        }
        self.builder.start(otherwise);
    }

    /// Lowers `INP` or `RCV`, given an instruction that reads a byte or, at the end, -1.
    fn take_byte(&mut self, dst: Reg, read: impl Fn(Reg) -> Instr) {
        let [byte, ended] = SCRATCH;
        let received = match self.eof {
            Some(Eof::Keep) => byte,
            // A debugger can look at a process that has ended, and must not find -1 in a register.
            None if self.builder.debugging() => {
                *self.received.get_or_insert_with(|| self.builder.register())
            }
            _ => dst,
        };
        self.emit(read(received));
        match self.eof {
            None => {
                let test = Test::Compare(received.into(), Relation::Less, 0.into());
                let then = *self.halt.get_or_insert_with(|| self.builder.reserve());
                let otherwise = self.builder.reserve();
                self.builder.end(self.at, Exit::Branch { test, then, otherwise });
                self.builder.start(otherwise);
                if received != dst {
                    self.emit(Instr::Copy { dst, src: received.into() });
                }
            }
            Some(Eof::Zero) => self.update(dst, Operator::Monus, 0),
            Some(Eof::MinusOne) => self.update(dst, Operator::Modulo, 256),
            Some(Eof::Keep) => {
                self.compute(ended, 0, Operator::Monus, byte);
                self.update(byte, Operator::Monus, 0);
                self.update(dst, Operator::Multiply, ended);
                self.update(dst, Operator::Add, byte);
            }
        }
    }

    fn set_mode(&mut self, ipv6: bool, localhost: &[i32]) {
        self.emit(Instr::Copy { dst: self.ipv6, src: i32::from(ipv6).into() });
        self.set_address(localhost);
    }

    fn set_address(&mut self, bytes: &[i32]) {
        for (place, &byte) in (ADDRESS..).zip(bytes) {
            self.emit(Instr::Copy { dst: self.registers[place], src: byte.into() });
        }
    }

    fn connect(&mut self) {
        let [address, divisor] = SCRATCH;
        self.emit(Instr::Copy { dst: address, src: self.registers[ADDRESS].into() });
        for place in ADDRESS + 1..REGISTERS.len() {
            self.update(address, Operator::Multiply, 256);
            self.update(address, Operator::Add, self.registers[place]);
        }
        // IPv4 has no use for the last two bytes: divide by 65,536 for it, and by 1 for IPv6.
        self.compute(divisor, self.ipv6, Operator::Multiply, -65_535);
        self.update(divisor, Operator::Add, 65_536);
        self.update(address, Operator::Divide, divisor);
        self.emit(Instr::Connect { ipv6: self.ipv6.into(), address: address.into() });
    }

    fn trace(&mut self, command: &Command) {
        if !self.builder.tracing() {
            return;
        }
        let named = |place: usize| (REGISTERS[place], self.registers[place]);
        let (zero, negative) = (("Z", self.zero), ("N", self.negative));
        let [first, second] = command.arguments;
        let mut shown = match command.mnemonic {
            Mnemonic::Hlt | Mnemonic::Jmp | Mnemonic::Wfc | Mnemonic::End => Vec::new(),
            Mnemonic::Jpz => vec![zero],
            Mnemonic::Jpn => vec![negative],
            Mnemonic::Cmp => vec![named(first), named(second), zero, negative],
            Mnemonic::Ip4 | Mnemonic::Ip6 | Mnemonic::Con => {
                (ADDRESS..REGISTERS.len()).map(named).collect()
            }
            _ => vec![named(first)],
        };
        shown.dedup();
        let words: Vec<_> = self.text[command.span.clone()].split_whitespace().map(brief).collect();
        let mut pieces = vec![Piece::Text(words.join(" "))];
        for (name, register) in shown {
            let gap = if pieces.len() == 1 { "  " } else { " " };
            pieces.extend([Piece::Text(format!("{gap}{name}=")), Piece::Register(register)]);
        }
        self.builder.trace(self.at, || pieces);
    }

    fn emit(&mut self, instr: Instr) {
        self.builder.emit(self.at, instr);
    }

    fn compute(&mut self, dst: Reg, a: impl Into<Value>, operator: Operator, b: impl Into<Value>) {
        self.emit(Instr::Compute { dst, a: a.into(), operator, b: b.into() });
    }

    fn update(&mut self, dst: Reg, operator: Operator, operand: impl Into<Value>) {
        self.compute(dst, dst, operator, operand);
    }

    fn wrapping(&mut self, dst: Reg, operator: Operator, operand: Value) {
        self.update(dst, operator, operand);
        self.update(dst, Operator::Modulo, 256);
    }
}
