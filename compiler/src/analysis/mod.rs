//! What the passes work out about the IR without changing it.

pub mod cell_effect;
pub mod effect;
pub mod facts;
pub mod growth;
pub mod liveness;
pub mod loops;
pub mod poly;
