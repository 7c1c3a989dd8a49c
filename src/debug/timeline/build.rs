//! One compilation of the program, with stop points at some of its steps.

use std::sync::Arc;

use ebc_compiler::build_ir;
use ebc_compiler::debug::{Debuggable, generate_debuggable};
use ebc_compiler::ir::{Names, Pos, Steps};
use ebc_compiler::options::{Instrument, Options};
use ebc_vm::bytecode::{Declarations, Instr, Module, Reg, Target, Verified};
use num_bigint::BigUint;

use crate::Language;

/// A place at which the machine holds exactly the program's state. A run can go on from there in
/// any build that has the same safepoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Safepoint {
    /// Before the first instruction.
    Start,
    /// Before the step of a *site*, which is a step's number in the order of the code.
    Step(u32),
    /// An entry of the jump table. Passes assume nothing there, so it needs no stop point.
    Entry(u32),
}

impl Safepoint {
    #[inline]
    pub fn site(self) -> Option<u32> {
        if let Self::Step(site) = self { Some(site) } else { None }
    }
}

/// What every build is made from.
pub struct Recipe {
    pub language: Language,
    pub text: Arc<str>,
    pub options: Options,
}

impl Recipe {
    pub fn compile(&self, instrument: Instrument, optimise: bool) -> Option<Debuggable> {
        let optimise = optimise && self.options.optimise;
        let options =
            Options { optimise, keeps_final_state: true, instrument, ..self.options.clone() };
        build_ir(self.language.0, &self.text, &options, &mut Default::default())
            .map(generate_debuggable)
    }
}

#[derive(Clone)]
pub struct Build {
    pub code: Verified,
    /// The source position of each instruction.
    pub positions: Vec<Pos>,
    /// How many steps one count of each counter stands for. It is empty if the code counts nothing.
    pub weights: Vec<BigUint>,
    /// The first of the front end's registers.
    pub first_register: Reg,
    /// The safepoint at each instruction.
    safepoints: Vec<Option<Safepoint>>,
    /// Each site that has a safepoint, in order, with its instruction.
    starts: Vec<(u32, u32)>,
}

impl Build {
    /// A build in which every stop point is armed, and what its front end says of the source.
    pub fn new(compiled: Debuggable) -> Option<(Self, Names, Steps)> {
        let Debuggable { mut module, positions, names, steps, starts, weights, first_register } =
            compiled;
        let mut safepoints = vec![None; module.code.len()];
        for (entry, target) in (0..).zip(module.tables.iter().take(1).flatten()) {
            safepoints[target.index()] = Some(Safepoint::Entry(entry));
        }
        for &(site, pc) in &starts {
            safepoints[pc as usize] = Some(Safepoint::Step(site));
        }
        // The passes have run, so the barriers that keep the final state have done their job.
        for (pc, instr) in (0..).zip(&mut module.code) {
            if let Instr::Trace { .. } = instr {
                *instr = no_operation(pc);
            }
        }
        let code = Verified::new(module).ok()?;
        Some((Self { code, positions, weights, first_register, safepoints, starts }, names, steps))
    }

    /// A copy in which only the stop points of the sites that `is_armed` accepts pause the engines.
    pub fn armed_at(&self, is_armed: impl Fn(u32) -> bool) -> Option<Self> {
        let mut module = self.code.module().clone();
        for &(site, pc) in &self.starts {
            module.code[pc as usize] = match is_armed(site) {
                true => Instr::StopPoint { site: site.into() },
                false => no_operation(pc),
            };
        }
        Some(Self { code: Verified::new(module).ok()?, ..self.clone() })
    }

    /// A build with the same storage and no code, in which a checkpoint takes the least room.
    pub fn without_code(&self) -> Option<Self> {
        let Declarations { registers, cells, ref tapes, ref constants, .. } =
            self.code.module().declarations;
        let (tapes, constants) = (tapes.clone(), constants.clone());
        let declarations =
            Declarations { registers, cells, tapes, constants, ..Declarations::default() };
        let module = Module { code: vec![Instr::Halt {}], tables: Vec::new(), declarations };
        Some(Self {
            code: Verified::new(module).ok()?,
            positions: vec![0],
            weights: Vec::new(),
            first_register: self.first_register,
            safepoints: vec![None],
            starts: Vec::new(),
        })
    }

    #[inline]
    pub fn safepoint_at(&self, pc: u32) -> Option<Safepoint> {
        self.safepoints[pc as usize]
    }

    /// The instruction at a safepoint, if this build has that.
    pub fn instruction_at(&self, safepoint: Safepoint) -> Option<u32> {
        match safepoint {
            Safepoint::Start => Some(0),
            Safepoint::Step(site) => {
                let index = self.starts.binary_search_by_key(&site, |&(site, _)| site).ok()?;
                Some(self.starts[index].1)
            }
            Safepoint::Entry(entry) => Some(self.code.module().tables.first()?[entry as usize].0),
        }
    }

    /// This build's number for one of the front end's registers, which are counted from 0.
    pub fn register(&self, number: u32) -> Reg {
        Reg(self.first_register.0 + number)
    }
}

/// An instruction for place `pc` that does nothing.
fn no_operation(pc: u32) -> Instr {
    Instr::Jump { target: Target(pc + 1) }
}
