//! Reading a program's file, and writing a result without harm to any file.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use ebc::{CompileError, MAX_FILE_SIZE, RunError};
use same_file::Handle;

use crate::failure::{Failure, Status};
use crate::overdue;
use crate::platform::{self, signals};
use crate::streams::{self, Patient, Stream};

/// Whether a path stands for standard input or standard output.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call an input file.
pub fn name(path: &Path) -> String {
    if is_standard_stream(path) { "<stdin>".into() } else { path.to_string_lossy().into() }
}

/// Opens a file to read.
pub fn open(path: &Path) -> Result<File, Failure> {
    let opened =
        if is_standard_stream(path) { platform::duplicate(io::stdin()) } else { File::open(path) };
    // A Windows console can be read, but has no metadata.
    let checked = opened.and_then(|file| match file.metadata().is_ok_and(|it| it.is_dir()) {
        true => Err(io::Error::other("it is a directory")),
        false => Ok(file),
    });
    checked.map_err(|error| unreadable(path, error))
}

fn unreadable(path: &Path, error: io::Error) -> Failure {
    Failure::usage(format!("cannot read {}: {error}", name(path)))
}

/// Reads a whole file, but gives up as soon as it proves too large.
pub fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    let file = open(path)?;
    let read = || -> io::Result<Option<Vec<u8>>> {
        let length = file.metadata().map_or(0, |it| it.len());
        let limit = MAX_FILE_SIZE as u64;
        if length > limit {
            return Ok(None);
        }
        // A pipe or a device gives no length, and may have no end.
        let mut bytes = Vec::new();
        ebc::allocation::fallibly(|| bytes.try_reserve_exact(length as usize))?;
        Patient(&file).take(limit).read_to_end(&mut bytes)?;
        let more = bytes.len() == MAX_FILE_SIZE && Patient(&file).read(&mut [0])? > 0;
        Ok((!more).then_some(bytes))
    };
    read()
        .map_err(|error| unreadable(path, error))?
        .ok_or_else(|| Failure::compile(&name(path), CompileError::TooLarge))
}

/// Whether `path` is the regular file that a standard stream was redirected to.
pub fn is_behind(path: &Path, stream: io::Result<Handle>) -> bool {
    path.is_file()
        && stream.is_ok_and(|stream| Handle::from_path(path).is_ok_and(|it| it == stream))
}

/// Where a result goes: a path that is known not to be the input, or `-` for standard output.
pub struct Destination(PathBuf);

impl Destination {
    /// Refuses a path that leads to `input`, by whatever link or spelling.
    pub fn new(path: &Path, input: &Path) -> Result<Self, Failure> {
        // Opening anything but a regular file could block.
        let open = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
        let input = if is_standard_stream(input) { Handle::stdin().ok() } else { open(input) };
        if !is_standard_stream(path) && input.is_some() && input == open(path) {
            let path = path.display();
            return Err(Failure::usage(format!("{path} is the input; name another file with -o")));
        }
        Ok(Self(path.into()))
    }

    /// Fails now if [`write`](Self::write) would find nowhere to write. It changes no file.
    pub fn check(&self) -> Result<(), Failure> {
        let names_folder = self.0.to_string_lossy().ends_with(std::path::is_separator);
        let checked = match Target::of(&self.0) {
            _ if is_standard_stream(&self.0) => Ok(()),
            _ if names_folder || self.0.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            Ok(Target::File(path)) => temporary_beside(&path).map(drop),
            other => other.map(drop),
        };
        checked.map_err(|error| self.failure(error))
    }

    /// Whether someone would see the result as it is written.
    pub fn is_terminal(&self) -> bool {
        match Target::of(&self.0) {
            _ if is_standard_stream(&self.0) => io::stdout().is_terminal(),
            Ok(Target::Descriptor(file)) => file.is_terminal(),
            // To open a pipe and close it again would end its reader's input.
            Ok(Target::Device) if self.0.starts_with("/dev") => {
                platform::open_device(&self.0).is_ok_and(|device| device.is_terminal())
            }
            _ => false,
        }
    }

    /// Writes the result. A file ends up with all of it, or stays as it was.
    pub fn write(&self, bytes: &[u8]) -> Result<(), Failure> {
        let path = &self.0;
        if is_standard_stream(path) {
            return Ok(streams::print(|out| out.write_all(bytes))?);
        }
        let written = Target::of(path).and_then(|target| match target {
            Target::Descriptor(file) => Stream::new(file).write_all(bytes),
            Target::Device => {
                Stream::new(streams::until_ready(|| platform::open_device(path))?).write_all(bytes)
            }
            Target::File(path) => {
                // Exiting now would leave the temporary file behind.
                let earlier = signals::exit_at_once(false);
                let replaced = replace(&path, bytes);
                signals::exit_at_once(earlier);
                replaced
            }
        });
        written.map_err(|error| self.failure(error))
    }

    fn failure(&self, error: io::Error) -> Failure {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::output(error),
            io::ErrorKind::TimedOut if overdue::is_overdue() => {
                let status = Failure::from(overdue::blame(RunError::Output(error))).status;
                Failure::new(
                    status,
                    format!("gave up writing {}, which nobody reads", self.0.display()),
                )
            }
            _ => Failure::new(Status::Error, format!("cannot write {}: {error}", self.0.display())),
        }
    }
}

/// What a destination's path leads to.
enum Target {
    /// A file that is open already, as `/dev/stdout` is. Whoever opened it chose where writes go.
    Descriptor(File),
    /// A device or a pipe, which is written to and not replaced.
    Device,
    /// A regular file, which need not exist yet. Its path is no link, so links keep pointing to it.
    File(PathBuf),
}

impl Target {
    fn of(path: &Path) -> io::Result<Self> {
        // This also refuses links that form a circle, so the loop below ends.
        let is_device = match fs::metadata(path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            found => found.is_ok_and(|found| !found.is_file()),
        };
        let mut path = std::path::absolute(path)?;
        loop {
            if let Some(file) = platform::descriptor_named(&path) {
                return file.map(Self::Descriptor);
            }
            match fs::read_link(&path) {
                Ok(target) => path.set_file_name(target),
                Err(_) => return Ok(if is_device { Self::Device } else { Self::File(path) }),
            }
        }
    }
}

/// A new file in the same folder as `path`.
fn temporary_beside(path: &Path) -> io::Result<tempfile::NamedTempFile> {
    let folder = path.parent().unwrap_or(path);
    tempfile::Builder::new().prefix(".ebc-").make_in(folder, |path| File::create_new(path))
}

/// Fills a temporary file beside `path`, and renames it into place.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut temporary = temporary_beside(path)?;
    let file = temporary.as_file_mut();
    if let Ok(replaced) = fs::metadata(path) {
        file.set_permissions(replaced.permissions())?;
    }
    file.write_all(bytes)?;
    file.sync_all()?;
    temporary.persist(path).map(drop).map_err(|failed| failed.error)
}
