//! Fast paths, by kind of loop.

mod checks;
mod guesses;
mod integers;
mod kept;
mod minimum;
mod periodic;
mod shapes;

/// A loop on cell 0, which does `work` if a copy of cell 1 is not zero, and otherwise writes.
fn branching(header: &str, work: &str) -> String {
    format!(
        "
            {header}
            b0:
              t0[0] += -1
              t0[2] = t0[1] * 1
              if t0[2] goto b1 else b2
            b1:
              {work}
              t0[2] = 0
              goto b3
            b2:
              write 0
              goto b3
            b3:
              if t0[0] goto b0 else b4
            b4:
              halt
        "
    )
}
