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
/// any build that has the same anchor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Anchor {
    /// Before the first instruction.
    Start,
    /// The stop point of a site, which is a step's number in the order of the code.
    Step(u32),
    /// An entry of the jump table. Passes assume nothing there, so it needs no stop point.
    Entry(u32),
}

/// What every build is made from.
pub(super) struct Recipe {
    pub language: Language,
    pub text: Arc<str>,
    pub options: Options,
}

pub(super) struct Build {
    pub code: Verified,
    /// The source position of each instruction.
    pub positions: Vec<Pos>,
    /// How many steps one count of each counter stands for.
    pub weights: Vec<BigUint>,
    /// The first of the front end's registers.
    pub first_register: Reg,
    /// The anchor at each instruction.
    anchors: Vec<Option<Anchor>>,
    /// The instruction of each site.
    sites: Vec<Option<u32>>,
}

impl Recipe {
    /// Compiles the source with stop points at `stops`, or else literally, with one at every step.
    /// Only those in `armed` pause the engines. Both lists are in order.
    pub fn build(&self, stops: Option<Arc<[Pos]>>, armed: &[Pos]) -> Option<(Build, Names, Steps)> {
        let optimise = self.options.optimise && stops.is_some();
        let options = Options {
            optimise,
            keeps_final_state: true,
            instrument: Instrument::Debug { stops },
            ..self.options.clone()
        };
        let ir = build_ir(self.language.0, &self.text, &options, &mut Default::default())?;
        let Debuggable { mut module, positions, names, steps, weights, first_register } =
            generate_debuggable(ir);

        let mut anchors = vec![None; module.code.len()];
        for (entry, target) in (0..).zip(module.tables.iter().take(1).flatten()) {
            anchors[target.index()] = Some(Anchor::Entry(entry));
        }
        let mut sites = vec![None; steps.positions.len()];
        for (pc, instr) in (0..).zip(&mut module.code) {
            let mut is_idle = instr.is_barrier();
            if let Instr::StopPoint { site } = *instr {
                anchors[pc as usize] = Some(Anchor::Step(site as u32));
                sites[site as usize] = Some(pc);
                is_idle = armed.binary_search(&steps.positions[site as usize]).is_err();
            }
            // The passes have run, so an idle barrier can be an instruction that does nothing.
            if is_idle {
                *instr = Instr::Jump { target: Target(pc + 1) };
            }
        }
        let code = Verified::new(module).ok()?;
        Some((Build { code, positions, weights, first_register, anchors, sites }, names, steps))
    }
}

impl Build {
    /// A build with the same storage and no code, in which a snapshot takes the least room.
    pub fn without_code(&self) -> Option<Self> {
        let Declarations { registers, cells, ref tapes, .. } = self.code.module().declarations;
        let declarations =
            Declarations { registers, cells, tapes: tapes.clone(), ..Declarations::default() };
        let module = Module { code: vec![Instr::Halt {}], tables: Vec::new(), declarations };
        Some(Self {
            code: Verified::new(module).ok()?,
            positions: vec![0],
            weights: Vec::new(),
            first_register: self.first_register,
            anchors: vec![None],
            sites: Vec::new(),
        })
    }

    #[inline]
    pub fn anchor_at(&self, pc: u32) -> Option<Anchor> {
        self.anchors[pc as usize]
    }

    /// The instruction at an anchor, if this build has that.
    pub fn instruction_at(&self, anchor: Anchor) -> Option<u32> {
        match anchor {
            Anchor::Start => Some(0),
            Anchor::Step(site) => *self.sites.get(site as usize)?,
            Anchor::Entry(entry) => Some(self.code.module().tables.first()?[entry as usize].0),
        }
    }

    /// This build's number for one of the front end's registers, which are counted from 0.
    pub fn register(&self, number: u32) -> Reg {
        Reg(self.first_register.0 + number)
    }
}
