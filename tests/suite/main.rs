//! The integration tests, in one binary so that they link once.

mod command;
mod debug;
mod differential;
mod fixtures;
mod generate;
mod languages;
#[cfg(unix)]
mod large;
mod layers;
mod library;
#[cfg(unix)]
mod limits;
mod netbytes;
mod profile;
mod reference;
mod samples;
mod skip;
mod subject;
mod xrf_samples;
