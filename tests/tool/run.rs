//! Runs the tool in a folder of its own.

use std::collections::HashMap;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};

pub type Row = HashMap<String, String>;

const TOOL: &str = env!("CARGO_BIN_EXE_asd");
pub const FORMAT_1: &str = include_str!("fixtures/format-1.csv");

pub struct Folder(PathBuf);

pub struct Finished {
    pub status: i32,
    pub output: Vec<u8>,
    pub log: String,
}

impl Finished {
    pub fn after(mut child: Child, input: &[u8]) -> Self {
        let mut stdin = child.stdin.take().unwrap();
        let done = std::thread::scope(|scope| {
            // A tool that refuses its arguments reads nothing.
            scope.spawn(move || stdin.write_all(input).ok());
            child.wait_with_output().unwrap()
        });
        Self {
            status: done.status.code().unwrap(),
            output: done.stdout,
            log: String::from_utf8(done.stderr).unwrap(),
        }
    }

    pub fn text(&self) -> &str {
        std::str::from_utf8(&self.output).unwrap()
    }

    #[track_caller]
    pub fn expect(self, status: i32, logged: &str) -> Self {
        assert!(self.status == status && self.log.contains(logged), "status {}: {}", self.status, self.log);
        self
    }
}

impl Folder {
    pub fn new() -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("tool-{}-{}", std::process::id(), NEXT.fetch_add(1, Ordering::Relaxed));
        let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name);
        std::fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn spawn(&self, arguments: &str) -> Child {
        self.start(Command::new(TOOL), arguments)
    }

    /// Starts the tool from a shell that first runs `setup`.
    #[cfg(unix)]
    pub fn spawn_after(&self, setup: &str, arguments: &str) -> Child {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{setup} && exec \"$0\" \"$@\""), TOOL]);
        self.start(shell, arguments)
    }

    fn start(&self, mut command: Command, arguments: &str) -> Child {
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    pub fn run(&self, arguments: &str) -> Finished {
        self.pipe(arguments, b"")
    }

    pub fn pipe(&self, arguments: &str, input: &[u8]) -> Finished {
        Finished::after(self.spawn(arguments), input)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        std::fs::remove_dir_all(&self.0).unwrap();
    }
}

pub fn rows(text: &str) -> Vec<Row> {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let header = reader.headers().unwrap().clone();
    let named =
        |row: csv::StringRecord| header.iter().map(String::from).zip(row.iter().map(String::from)).collect();
    reader.into_records().map(|row| named(row.unwrap())).collect()
}

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

/// The CSV rows of `asd sim`.
pub fn simulate(arguments: &str) -> Vec<Row> {
    let folder = Folder::new();
    assert_eq!(folder.run(&format!("sim {arguments} --csv run.csv")).expect(0, "").log, "");
    rows(&folder.read("run.csv"))
}
