//! Runs processes to their end under a time limit, and measures them.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use rustix::process::{Pid, Signal, kill_process};
use wait4::Wait4;

/// How long a process has to stop its own children before it is killed.
const TERMINATION_GRACE_PERIOD: Duration = Duration::from_secs(5);

/// Processes that start together and make one measurement.
pub(crate) struct TimedCommands {
    commands: Vec<Command>,
    success: i32,
}

#[derive(Debug, Default)]
pub(crate) struct Measurement {
    /// Wall time from the first start to the last exit.
    pub seconds: f64,
    pub cpu_seconds: f64,
    /// The largest peak resident memory of any one process.
    pub peak_memory_bytes: u64,
    /// The first command's standard output.
    pub output: String,
}

/// The error of processes that were stopped at this time limit.
#[derive(Debug, thiserror::Error)]
#[error("no answer in {0:?}")]
pub(crate) struct TimedOut(Duration);

impl TimedCommands {
    pub(crate) fn new(commands: impl IntoIterator<Item = Command>) -> Self {
        Self { commands: commands.into_iter().collect(), success: 0 }
    }

    /// Takes `status` for success in place of 0.
    pub(crate) fn succeeding_with(self, status: i32) -> Self {
        Self { success: status, ..self }
    }

    /// Runs in the folder `scratch`. When one process fails or time is up, the rest are stopped.
    pub(crate) fn run(mut self, scratch: &Path, limit: Duration) -> Result<Measurement> {
        // Output goes to files, so that no process waits for a reader.
        let log = |index: usize, stream: &str| scratch.join(format!("{index}.{stream}"));
        for (index, command) in self.commands.iter_mut().enumerate() {
            command.current_dir(scratch).stdin(Stdio::null());
            command.stdout(File::create(log(index, "out"))?);
            command.stderr(File::create(log(index, "err"))?);
        }

        // On Linux a child's peak starts from this process's, which this lowers to its present size.
        let _ = fs::write("/proc/self/clear_refs", "5");
        let start = Instant::now();
        let children = self.spawn()?;
        let mut running: Vec<_> = children.iter().map(|c| Some(Pid::from_child(c))).collect();
        let (exited, exits) = mpsc::channel();
        for (index, child) in children.into_iter().enumerate() {
            let exited = exited.clone();
            thread::spawn(move || exited.send((index, child.wait4(), start.elapsed())));
        }

        let mut finished = Measurement::default();
        let mut failure = None;
        while running.iter().any(Option::is_some) {
            let stopping = failure.is_some();
            let timeout = if stopping {
                TERMINATION_GRACE_PERIOD
            } else {
                limit.saturating_sub(start.elapsed())
            };
            let Ok((index, usage, elapsed)) = exits.recv_timeout(timeout) else {
                signal(&running, if stopping { Signal::KILL } else { Signal::TERM });
                failure.get_or_insert_with(|| TimedOut(limit).into());
                continue;
            };
            running[index] = None;
            let fault = match usage {
                Ok(usage) if usage.status.code() == Some(self.success) => {
                    let used = usage.rusage;
                    finished.seconds = finished.seconds.max(elapsed.as_secs_f64());
                    finished.cpu_seconds += (used.utime + used.stime).as_secs_f64();
                    finished.peak_memory_bytes = finished.peak_memory_bytes.max(used.maxrss);
                    continue;
                }
                Ok(usage) => format!("{}: {}", usage.status, last_lines(&log(index, "err"))),
                Err(error) => error.to_string(),
            };
            signal(&running, Signal::TERM);
            failure.get_or_insert_with(|| anyhow!("{:?}: {fault}", self.commands[index]));
        }
        if let Some(failure) = failure {
            return Err(failure);
        }
        finished.output = String::from_utf8_lossy(&fs::read(log(0, "out"))?).into_owned();
        Ok(finished)
    }

    /// Starts every command, or leaves none running.
    fn spawn(&mut self) -> Result<Vec<Child>> {
        let mut children = Vec::new();
        for command in &mut self.commands {
            match command.spawn() {
                Ok(child) => children.push(child),
                Err(error) => {
                    for child in &mut children {
                        let _ = child.kill().and_then(|()| child.wait());
                    }
                    return Err(error).with_context(|| format!("starting {command:?}"));
                }
            }
        }
        Ok(children)
    }
}

fn signal(running: &[Option<Pid>], signal: Signal) {
    for &pid in running.iter().flatten() {
        // The process may have just exited.
        let _ = kill_process(pid, signal);
    }
}

fn last_lines(path: &Path) -> String {
    let bytes = fs::read(path).unwrap_or_default();
    let text = String::from_utf8_lossy(&bytes);
    let lines: Vec<_> = text.lines().collect();
    lines[lines.len().saturating_sub(3)..].join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    const LONG: Duration = Duration::from_secs(600);

    fn job(scripts: &[&str]) -> TimedCommands {
        TimedCommands::new(scripts.iter().map(|script| {
            let mut command = Command::new("sh");
            command.args(["-c", script]);
            command
        }))
    }

    fn run(job: TimedCommands, limit: Duration) -> Result<Measurement> {
        job.run(tempfile::tempdir()?.path(), limit)
    }

    #[test]
    fn the_first_command_gives_the_output_and_the_last_exit_the_time() {
        let finished = run(job(&["echo first", "sleep 0.1; echo second"]), LONG).unwrap();
        assert_eq!(finished.output, "first\n");
        assert!(finished.seconds >= 0.1);
        assert!(finished.peak_memory_bytes > 0);
    }

    #[test]
    fn one_failure_stops_the_others_and_gives_its_message() {
        let scripts = ["exec sleep 900", "echo bro''ken >&2; exit 4"];
        let error = run(job(&scripts), LONG).unwrap_err().to_string();
        assert!(error.ends_with("4: broken"), "{error}");
    }

    #[test]
    fn a_job_over_its_limit_is_stopped() {
        let error = run(job(&["exec sleep 900"]), Duration::from_millis(20)).unwrap_err();
        assert_eq!(error.to_string(), "no answer in 20ms");
    }

    #[test]
    fn another_status_can_mean_success() {
        assert!(run(job(&["exit 1"]).succeeding_with(1), LONG).is_ok());
        assert!(run(job(&["exit 0"]).succeeding_with(1), LONG).is_err());
    }
}
