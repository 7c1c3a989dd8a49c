//! Generates code for a debugger: a program with stop points, whose counters add up to the number
//! of source steps that it has taken.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use ebc_vm::bytecode::{Instr, Module, OperandMut};

use crate::ir::{Counter, Ir, Meaning, Names, Pos, Reg, SCRATCH_REGISTERS, Steps};
use crate::{Compiled, generate, passes};

/// Bytecode with stop points.
pub struct Debuggable {
    /// The bytecode.
    pub module: Module,
    /// The source position of each instruction.
    pub positions: Vec<Pos>,
    /// What the source calls the registers and tapes.
    pub names: Names,
    /// The steps of the source.
    pub steps: Steps,
    /// The sites that can be stopped at, each with its first instruction, in the order of the sites.
    pub starts: Vec<(u32, u32)>,
    /// For each counter, how many steps one count stands for. The sum is exact at a stop point, at
    /// an entry of a jump table and at the end. Elsewhere it may be ahead.
    pub weights: Vec<BigUint>,
    /// The first register that is not scratch. The front end's follow, in the same order each time.
    pub first_register: Reg,
}

/// Generates bytecode from IR that was built with [`Instrument::Debug`](crate::options::Instrument)
/// or `Instrument::SingleStep`.
pub fn generate_debuggable(mut ir: Ir) -> Debuggable {
    // The pipeline merges counts only where all jumps are direct.
    if !ir.tables.is_empty() {
        passes::counts::run(&mut ir);
    }
    let declared = ir.declarations.registers;
    let Compiled { mut module, positions, names, probes } = generate(ir);
    let dropped = declared - module.declarations.registers;
    let probes = probes.unwrap_or_default();
    let mut steps = probes.steps;
    let named = steps.registers.iter_mut().map(|(register, _)| register);
    let bounded = steps.bounds.iter_mut().map(|(register, _)| register);
    let marks = steps.visited.iter_mut().map(|(_, register)| register);
    for register in named.chain(bounded).chain(marks) {
        register.0 -= dropped;
    }
    let weights = share_counters(&mut module, &weigh(&probes.counters));
    let first_register = Reg(SCRATCH_REGISTERS - dropped);
    let mut starts = stop_points(&module.code);
    // Only code for single steps has no counters.
    if weights.is_empty() {
        starts = every_start(&starts, &positions, &steps);
    }
    Debuggable { module, positions, names, steps, starts, weights, first_register }
}

/// The site and the place of each stop point, in the order of the sites.
fn stop_points(code: &[Instr]) -> Vec<(u32, u32)> {
    let stop_point = |(pc, instr): (u32, &Instr)| match *instr {
        Instr::StopPoint { site } => Some((site as u32, pc)),
        _ => None,
    };
    let mut found: Vec<_> = (0..).zip(code).filter_map(stop_point).collect();
    found.sort_unstable();
    found
}

/// Adds the steps that have no stop point. Each starts at the next instruction with its position.
fn every_start(stop_points: &[(u32, u32)], positions: &[Pos], steps: &Steps) -> Vec<(u32, u32)> {
    let (mut stop_points, mut pc) = (stop_points.iter().peekable(), 0);
    let start = |(site, at): (u32, &Pos)| {
        pc = match stop_points.next_if(|&&(stopped, _)| stopped == site) {
            Some(&(_, pc)) => pc,
            None => (pc..).find(|&pc| positions[pc as usize] == *at).expect("the step has code"),
        };
        (site, pc)
    };
    (0..).zip(&steps.positions).map(start).collect()
}

/// How many steps one count of each counter stands for.
fn weigh(meanings: &[Meaning]) -> Vec<BigUint> {
    let mut weights: Vec<BigUint> = Vec::with_capacity(meanings.len());
    for meaning in meanings {
        weights.push(match meaning {
            Meaning::Steps(steps) => (*steps).into(),
            Meaning::Bundle(parts) | Meaning::Skipped(parts) => {
                parts.iter().map(|(part, times)| &weights[part.index()] * times).sum()
            }
            _ => BigUint::ZERO,
        });
    }
    weights
}

/// Makes all counters of one weight into one, so that the total is quick to find, and returns the
/// weights of those that are left.
fn share_counters(module: &mut Module, weights: &[BigUint]) -> Vec<BigUint> {
    let (mut shared, mut kept) = (FxHashMap::default(), Vec::new());
    for instr in &mut module.code {
        instr.visit_operands(|operand| {
            if let OperandMut::Counter(counter) = operand {
                let weight = &weights[counter.index()];
                *counter = *shared.entry(weight).or_insert_with(|| {
                    kept.push(weight.clone());
                    Counter(kept.len() as u32 - 1)
                });
            }
        });
    }
    module.declarations.counters = kept.len() as u32;
    kept
}
