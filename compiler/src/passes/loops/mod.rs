//! The loop summariser, and the three passes that use it.
//!
//! A *summary* says what a run of iterations along one path does: under which guards, for what trip
//! count, and with what effect. It is worked out in the same way for wrapping cells, saturating
//! cells and unbounded integers.
//!
//! | File | Job |
//! |---|---|
//! | `iteration` | Executes one iteration symbolically |
//! | `path`, `search` | Do so along the likely paths round a loop |
//! | `recurrence`, `summary` | Go from one iteration to a run of them |
//! | `emit` | Writes a summary as instructions |
//! | `shapes` | Reuses that work for loops that differ only in their cells |
//! | [`replace`], `strided`, `transfer` | Replace a loop whose summary is the whole of it |
//! | [`fast_paths`] | Puts any other summary in front of its loop, behind its guards |
//! | [`unrolled`] | Replaces nested conditionals that are the iterations of an unrolled loop |

mod condition;
mod emit;
pub mod fast_paths;
mod iteration;
mod path;
mod recurrence;
pub mod replace;
mod search;
mod shapes;
mod strided;
mod summary;
mod transfer;
pub mod unrolled;
