//! The life of a run on one worker: it is set up, the command runs, and worker 0 puts out the
//! results.

use std::io::Write;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use gthinker_core::Status;
use parking_lot::Mutex;

use super::Run;
use super::checkpoints::LateCheckpointFolder;
use super::progress::ProgressDisplay;
use super::stopping::Stopper;
use crate::cluster::{JoinedCluster, ParentProcess, peer_error};
use crate::error::ErrorOrigin;
use crate::options::Options;
use crate::output::inputs::resolve;
use crate::output::report::{Report, WorkerReport};
use crate::output::{Destination, Listing, is_standard_output};
use crate::stderr::print_message;
use crate::{Answer, Error, Result, exit_status, machine};

/// What a checked command line asks of each worker.
pub(crate) struct RunSettings {
    pub(crate) command: &'static str,
    pub(crate) graph: PathBuf,
    /// The graph, then the other files that are read.
    pub(crate) inputs: Vec<PathBuf>,
    pub(crate) options: Options,
    /// All that a checkpoint is tied to, the graph aside.
    pub(crate) identity: Vec<(&'static str, String)>,
    pub(crate) started: Instant,
    /// When `--timeout` runs out.
    pub(crate) deadline: Option<Instant>,
}

type CommandBody<'a> = &'a dyn Fn(&Run) -> Result<Answer>;

impl RunSettings {
    /// Runs `body` as one worker of `cluster`.
    pub(crate) fn execute(self, cluster: JoinedCluster, body: CommandBody) -> Result<Status> {
        let results = &self.options.results;
        if results.verbose {
            let log = tracing_subscriber::fmt().with_writer(std::io::stderr).with_target(false);
            // A program that has its own subscriber keeps it.
            let _ = log
                .with_timer(tracing_subscriber::fmt::time::Uptime::from(self.started))
                .try_init();
        }
        let (spill, checkpoints) =
            (self.options.engine.spill_folder(), LateCheckpointFolder::default());
        let mut settings = self.options.engine.settings(cluster.colocated, &spill);
        if results.checkpoint.is_some() {
            settings = settings.checkpoints(checkpoints.clone(), results.checkpoint_interval);
        }
        let worker = settings.join(cluster.transport)?;
        let mut run = Run {
            stopper: Stopper::start(
                worker.handle(),
                &spill,
                self.deadline,
                results.checkpoint.is_some(),
            )?,
            display: ProgressDisplay::start(worker.handle(), results, worker.index() == 0),
            worker,
            graph: self.graph,
            inputs: self.inputs.into_iter().chain(self.options.cluster.key.clone()).collect(),
            options: self.options.clone(),
            spill,
            identity: self.identity,
            checkpoints,
            listing: None,
            loaded: OnceLock::new(),
            graph_file: OnceLock::new(),
            stopped_loading: OnceLock::new(),
            warnings: Mutex::default(),
        };
        drop(cluster.join_canceller);
        let (threads, wanted) =
            (run.worker.threads(), self.options.engine.wanted_threads(cluster.colocated));
        if threads < wanted {
            run.warn(format!("the memory budget has room for only {threads} of {wanted} threads"));
        }
        if run.worker.workers() > 1 {
            run.stopper.watch_cluster(results.checkpoint.clone());
        }
        run.stopper.watch_mapped_files()?;
        let report = run.open_output().and_then(|()| run.run_command(self.command, body));
        *run.stopper.command_has_ended.lock() = true;
        // The threads that wait for a signal keep the folder alive.
        run.spill.remove();
        let report = report.map_err(|error| run.fail_cluster(error))?;
        run.stopper.has_answer.store(true, Relaxed);
        ParentProcess::get().inspect(|parent| parent.send_has_answer());
        run.finish(report)
    }
}

impl Run {
    fn open_output(&mut self) -> Result<()> {
        let results = &self.options.results;
        let Some(path) = results.output.as_ref().filter(|_| self.worker.index() == 0) else {
            return Ok(());
        };
        // The checkpoint's folder is otherwise made only once the graph is loaded.
        if let (Some(checkpoint), Some(folder)) = (&results.checkpoint, resolve(path).parent())
            && (resolve(checkpoint).starts_with(folder) || folder.starts_with(resolve(checkpoint)))
        {
            gthinker_store::create_folder_durably(folder)
                .map_err(|cause| Error::new(format!("cannot write {}: {cause}", path.display())))?;
        }
        self.listing = Some(self.create_listing(path)?);
        Ok(())
    }

    fn run_command(&self, command: &'static str, body: CommandBody) -> Result<Report> {
        let started = Instant::now();
        let answer = body(self);
        // IDs and labels are still read after the last job.
        self.graph_file.get().into_iter().flatten().try_for_each(|file| file.check_unchanged())?;
        let answer = match (answer, self.stopped_loading.get()) {
            (answer, None) => answer?,
            // The command has seen an empty graph, which it may have refused.
            (answer, Some(&status)) => {
                self.warnings.lock().clear();
                let mut answer = answer.unwrap_or(Answer::new(status));
                answer.status = status;
                answer
            }
        };
        self.listing
            .iter()
            .flat_map(Listing::guarded_cells_warning)
            .for_each(|warning| self.warn(warning));
        let (graph, loaded) =
            self.loaded.get().copied().unwrap_or((Default::default(), Instant::now()));
        let workers = self.worker.all_gather(WorkerReport {
            stats: self.worker.stats(),
            peak_memory_bytes: machine::peak_memory(),
        })?;
        self.warn_of_engine_decisions(&workers);
        Ok(Report {
            command,
            graph,
            answer,
            has_limit: self.options.results.limit.is_some(),
            warnings: std::mem::take(&mut self.warnings.lock()),
            load_seconds: (loaded - started).as_secs_f64(),
            mine_seconds: loaded.elapsed().as_secs_f64(),
            workers,
        })
    }

    fn warn_of_engine_decisions(&self, workers: &[WorkerReport]) {
        if workers.iter().any(|worker| worker.stats.jobs_redone > 0) {
            self.warn(
                "the checkpoint was saved with a plan that this version no longer has, so that \
                 job was redone from its start",
            );
        }
        let reduced = workers.iter().filter_map(|worker| worker.stats.reduced_threads);
        if let Some(threads) = reduced.min() {
            self.warn(format!(
                "the working memory of all threads does not fit --memory, so a job ran on only \
                 {threads} of them"
            ));
        }
    }

    /// Makes the other workers fail too, and returns the error to report. If one of them failed
    /// first, it is that failure that is passed on, so that all name the same cause.
    fn fail_cluster(&self, error: Error) -> Error {
        let Some(failure) = self.worker.handle().failure() else {
            self.worker.abort(&gthinker_core::Error::external(error.to_string()));
            return error;
        };
        self.worker.abort(&failure);
        match failure {
            gthinker_core::Error::Lost { .. } => {
                peer_error(&failure, self.options.results.checkpoint.as_deref())
            }
            // `error` repeats the failure, or is what this worker found wrong at the same time.
            _ => error.with_origin(ErrorOrigin::Peer),
        }
    }

    /// Puts the output on the disk, clears the checkpoint and prints the report, in that order, so
    /// that a crash between them loses nothing.
    fn finish(self, report: Report) -> Result<Status> {
        let (options, status) = (&self.options.results, report.answer.status);
        drop(self.display);
        // A launcher may kill all workers once one exits with a status other than 0. So after a stop
        // they leave together, when worker 0 has put out what was found.
        let leave_together = || {
            if exit_status::of(status) != exit_status::DONE {
                let _ = self.worker.all_gather(());
            }
        };
        if self.worker.index() != 0 {
            leave_together();
            return Ok(status);
        }
        let (ended, folder) =
            (exit_status::of(status) == exit_status::DONE, self.checkpoints.0.get());
        let keeps_partial = status == Status::TimedOut
            && options.checkpoint.is_none()
            && self.loaded.get().is_some();
        if let Some(listing) = self.listing.filter(|_| ended || keeps_partial) {
            listing.commit()?;
        }
        match (folder, &options.checkpoint) {
            (Some(folder), _) if ended => folder.clear()?,
            (Some(_), Some(path)) if !options.quiet => {
                print_message(
                    "note",
                    &format!(
                        "progress is saved in {}; run the same command to resume",
                        path.display()
                    ),
                );
            }
            _ => {}
        }
        if options.verbose {
            tracing::info!("{}", serde_json::to_string(&report.stats())?);
        }
        let text = if options.json { report.json()? } else { report.summary() };
        if options.output.as_deref().is_some_and(is_standard_output) {
            let _ = std::io::stderr().write_all(text.as_bytes());
        } else {
            Destination::standard_output().send(text.as_bytes())?;
        }
        leave_together();
        Ok(status)
    }
}
