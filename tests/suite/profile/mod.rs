//! Profiles, through the library.

mod counts;
mod loops;
mod reports;
mod slices;

use ebc::{Input, Loop, Profile, Profiler};
use slices::in_slices;

use crate::reference::{Case, Place};
use crate::subject::{bounded, compile};

/// The profile of an optimised run on the default engine, however it ends.
fn profile(case: &Case) -> Profile {
    let program = compile(case, true).unwrap_or_else(|error| panic!("{error}"));
    Profiler::new(&program)
        .unwrap()
        .run(Input::bytes(&*case.input), &mut Vec::new(), &bounded(None))
        .1
}

fn place(found: &Loop) -> Place {
    let position = found.position().expect("the program has its source");
    (position.line as usize, position.column as usize)
}

/// The loops around a loop, innermost first.
fn around<'a>(profile: &'a Profile, found: &'a Loop) -> impl Iterator<Item = &'a Loop> {
    let parent = |inner: &&Loop| inner.parent().map(|parent| &profile.loops()[parent]);
    std::iter::successors(Some(found), parent).skip(1)
}
