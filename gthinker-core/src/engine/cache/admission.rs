//! Turns tasks into a batch: pins the pulls that are cached, and requests the others.
//!
//! Each compute thread does this on its own. It claims an absent vertex by swapping its address for
//! a place in a page of its own, so a vertex is requested once however many threads want it.
//!
//! Promoting a whole page for one popular vertex would keep the unpopular ones beside it. Instead a
//! vertex that is hit in the older half of the cache is copied to a new page, and pages age out.
//! Out of core it is read again instead, which costs as little, and leaves all pages to one allocator.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::time::Instant;

use super::pages::{Page, PageStore};
use super::read_ahead::{Absent, PullCounts};
use super::sizes::bytes_of;
use super::state::Cache;
use crate::graph::{Attribute, OwnedLists, Partition, View};
use crate::task::address::{ABSENT, CacheAddress, LOCAL, ListPosition, PAGE_VERTICES};
use crate::task::list::PullLists;

/// Larger replies gain no throughput, and delay the tasks that wait for their first vertex.
const MAX_PAGE_BYTES: u64 = 1 << 20;
/// With each batch, reading ahead looks at up to so many ranks, and requests about so many bytes.
const AHEAD_RANKS: u32 = 1 << 18;
const AHEAD_BYTES: u64 = 16 << 20;
/// It pauses while so many pages are awaited, so that a pull does not queue behind all of it.
const AHEAD_PAGES: usize = 64;
/// The addresses of so many pulls are loaded together, so that their cache misses overlap.
const OVERLAPPED_PULLS: usize = 1024;

/// A batch's hold on the cache.
pub(in crate::engine) struct Pins<V, E> {
    /// For each pull of the batch; table 0 is the local one, and table `i + 1` is `pages[i]`.
    pub(in crate::engine) positions: Vec<ListPosition>,
    pages: Vec<Arc<Page<V, E>>>,
    /// The pages before this one are known to be filled.
    filled: usize,
}

impl<V, E> Pins<V, E> {
    pub(in crate::engine) fn are_ready(&mut self) -> bool {
        let unchecked = self.pages[self.filled..].iter();
        self.filled += unchecked.take_while(|page| page.lists.get().is_some()).count();
        self.filled == self.pages.len()
    }

    /// The tables that the positions refer to, once the pins are ready.
    pub(in crate::engine) fn tables<'a>(&'a self, local: View<'a, V, E>) -> Vec<View<'a, V, E>> {
        let pages = self.pages.iter().filter_map(|page| page.lists.get()).map(OwnedLists::view);
        std::iter::once(local).chain(pages).collect()
    }
}

impl<V: Attribute, E: Attribute> Pins<V, E> {
    pub(in crate::engine) fn release(self, cache: &Cache<'_, V, E>) {
        drop(self);
        cache.end_batch();
    }
}

/// What the cache made of a list of tasks.
pub(in crate::engine) struct Admission<V, E> {
    /// How many of the first tasks were admitted.
    pub(in crate::engine) tasks: usize,
    /// None was, and there will be no room until a batch ends or a reply comes.
    pub(in crate::engine) must_wait: bool,
    pub(in crate::engine) pins: Pins<V, E>,
    /// The pages to ask for. The ranks of each have one owner.
    pub(in crate::engine) requests: Vec<Arc<Page<V, E>>>,
}

/// The last admission that pinned a page, and the page's table there.
#[derive(Clone, Copy, Default)]
struct PinRecord {
    admission: u64,
    table: u32,
}

/// A page that an admission is still adding vertices to.
struct OpenPage<V, E> {
    page: Arc<Page<V, E>>,
    table: u32,
    ranks: Vec<u32>,
    bytes: u64,
}

/// One thread's access to the cache.
pub(in crate::engine) struct Admitter<'a, V, E> {
    cache: &'a Cache<'a, V, E>,
    store: &'a PageStore<V, E>,
    classes: &'a [u8],
    degrees: &'a [u32],
    partition: Partition,
    /// The most that a batch adds to a tight cache, so that others can load beside it.
    batch_bytes: u64,
    /// By the number of a page.
    records: Vec<PinRecord>,
    /// One for each owner, and a last one for copies.
    open: Vec<Option<OpenPage<V, E>>>,
    copies: OwnedLists<V, E>,
    admission: u64,
    recent_from: u64,
    /// Bytes of a tight cache that are reserved, and not yet given to a page.
    credit: u64,
    pub(in crate::engine) counts: PullCounts,
}

impl<'a, V: Attribute, E: Attribute> Admitter<'a, V, E> {
    pub(in crate::engine) fn new(
        cache: &'a Cache<'a, V, E>,
        workers: usize,
        threads: usize,
    ) -> Self {
        Self {
            cache,
            store: cache.store(),
            classes: cache.sizes.classes(cache.graph),
            degrees: cache.graph.degrees(),
            partition: cache.graph.partition(),
            batch_bytes: cache.sizes.capacity / (4 * threads as u64).max(8),
            records: vec![PinRecord::default(); LOCAL + 1],
            open: (0..=workers).map(|_| None).collect(),
            copies: OwnedLists::default(),
            admission: 0,
            recent_from: 0,
            credit: 0,
            counts: PullCounts::default(),
        }
    }

    /// Pins or requests the pulls of as many of `tasks` as there is room for. The pulls must be
    /// ranks of the graph. `share_seeded` is the share of the worker's seeds that have run.
    pub(in crate::engine) fn admit(
        &mut self,
        tasks: &PullLists<'_>,
        share_seeded: f64,
    ) -> Admission<V, E> {
        let (cache, start, misses_before) = (self.cache, Instant::now(), self.counts.misses);
        let pins = Pins { positions: Vec::new(), pages: Vec::new(), filled: 0 };
        let mut batch =
            Admission { tasks: tasks.lengths.len(), must_wait: false, pins, requests: Vec::new() };
        let is_alone = cache.batches.fetch_add(1, SeqCst) == 0 && cache.unanswered() == 0;
        cache.rearrange();
        if cache.complete().is_some() {
            self.counts.hits += cache.graph.count_not_resident(tasks.all);
            return batch;
        }
        self.admission += 1;
        self.records[LOCAL] = PinRecord { admission: self.admission, table: 0 };
        self.recent_from = cache.recent_from();
        batch.pins.positions.reserve_exact(tasks.all.len());
        if cache.sizes.is_tight() {
            batch.tasks = self.admit_within_capacity(tasks, is_alone, &mut batch);
        } else {
            for pulls in tasks.all.chunks(OVERLAPPED_PULLS) {
                self.touch(pulls);
                for &rank in pulls {
                    let position = self
                        .find_pinned(rank)
                        .unwrap_or_else(|| self.pin(rank, MAX_PAGE_BYTES, &mut batch));
                    batch.pins.positions.push(position);
                }
            }
        }
        self.close_pages(&mut batch);
        let remote = batch.pins.positions.iter().filter(|list| list.table != 0).count() as u64;
        let misses = self.counts.misses - misses_before;
        self.counts.hits += remote - misses;
        if !cache.sizes.is_tight() {
            let admitted = PullCounts { hits: remote - misses, misses, time: start.elapsed() };
            self.read_ahead(admitted, share_seeded, &mut batch);
        } else if batch.tasks == 0 {
            batch.pins.pages.clear();
            // The last to leave must try again, since nothing is left that would wake the others.
            batch.must_wait = cache.batches.fetch_sub(1, SeqCst) > 1 || cache.unanswered() > 0;
        }
        batch
    }

    /// Returns how many tasks fit. A task that is alone is admitted whatever it needs.
    fn admit_within_capacity(
        &mut self,
        tasks: &PullLists<'_>,
        is_alone: bool,
        batch: &mut Admission<V, E>,
    ) -> usize {
        let (capacity, all_pulls) = (self.cache.sizes.capacity, tasks.all);
        let (mut admitted, mut added, mut touched, mut lacking) = (0, 0, 0, Vec::new());
        for pulls in tasks.iter() {
            let (first, mut need) = (batch.pins.positions.len(), 0);
            if touched < first + pulls.len() {
                touched = all_pulls.len().min(first + pulls.len().max(OVERLAPPED_PULLS));
                self.touch(&all_pulls[first..touched]);
            }
            lacking.clear();
            for (at, &rank) in pulls.iter().enumerate() {
                let found =
                    self.find_pinned(rank).or_else(|| self.pin_if_recent(rank, &mut batch.pins));
                if found.is_none() {
                    need += bytes_of(self.classes[rank as usize]);
                    lacking.push(at);
                }
                batch.pins.positions.push(found.unwrap_or(ListPosition { table: 0, index: 0 }));
            }
            let is_full = admitted > 0 && added + need > self.batch_bytes;
            if is_full || !self.obtain_credit(need, is_alone && admitted == 0) {
                batch.pins.positions.truncate(first);
                break;
            }
            let page_bytes = (need.max(capacity) / 64).min(MAX_PAGE_BYTES);
            for &at in &lacking {
                batch.pins.positions[first + at] = self.pin(pulls[at], page_bytes, batch);
            }
            (admitted, added) = (admitted + 1, added + need);
        }
        self.store.unreserve(std::mem::take(&mut self.credit));
        self.cache.note_peak();
        admitted
    }

    /// Reserves ahead, so that most tasks touch no shared counter.
    fn obtain_credit(&mut self, need: u64, may_exceed: bool) -> bool {
        let Some(lacking) = need.checked_sub(self.credit).filter(|&lacking| lacking > 0) else {
            return true;
        };
        let sizes = [lacking.max(self.batch_bytes / 16), lacking];
        match sizes.into_iter().find(|&bytes| self.store.reserve(bytes, self.cache.sizes.capacity))
        {
            Some(bytes) => self.credit += bytes,
            None if may_exceed => {
                self.store.reserve_beyond_capacity(lacking);
                self.credit += lacking;
            }
            None => return false,
        }
        true
    }

    /// Adds requests to a finished batch, which does not wait for them.
    fn read_ahead(&mut self, admitted: PullCounts, share_seeded: f64, batch: &mut Admission<V, E>) {
        let (cache, arrived) = (self.cache, &self.store.arrived);
        let vertices = cache.graph.vertex_count();
        let absent = Absent {
            vertices: cache.remote_vertices().saturating_sub(arrived.0.load(Relaxed)),
            bytes: cache.sizes.remote_bytes.saturating_sub(arrived.1.load(Relaxed)),
        };
        if !cache.read_ahead.decide(admitted, vertices, absent, share_seeded)
            || cache.unanswered() >= AHEAD_PAGES
        {
            return;
        }
        let mean_bytes = cache.sizes.remote_bytes.div_ceil(vertices.into()).max(1);
        let count = (AHEAD_BYTES / mean_bytes).clamp(1, AHEAD_RANKS.into()) as u32;
        let (pinned, misses) = (batch.pins.pages.len(), self.counts.misses);
        for rank in cache.read_ahead.claim(count, vertices) {
            if self.store.addresses[rank as usize].load() == CacheAddress::default() {
                self.pin(rank, MAX_PAGE_BYTES, batch);
            }
        }
        self.close_pages(batch);
        batch.pins.pages.truncate(pinned);
        self.counts.misses = misses;
    }

    /// Brings what the pulls need into the processor's cache, with loads that wait for no branch.
    fn touch(&self, pulls: &[u32]) {
        let touch = |&rank: &u32| {
            let class = self.classes.get(rank as usize).copied().unwrap_or(0);
            self.store.addresses[rank as usize].load().split().1 ^ u32::from(class)
        };
        std::hint::black_box(pulls.iter().map(touch).fold(0, |all, one| all ^ one));
    }

    /// Where a vertex lies, if that is the local table or a page that this batch holds.
    #[inline(always)]
    fn find_pinned(&self, rank: u32) -> Option<ListPosition> {
        let (number, index) = self.store.addresses[rank as usize].load().split();
        let record =
            self.records.get(number).filter(|record| record.admission == self.admission)?;
        Some(ListPosition { table: record.table, index })
    }

    /// The page that an address names, if the address is still the same with the page in hand.
    #[inline]
    fn page_at(&self, rank: u32, address: CacheAddress) -> Option<Arc<Page<V, E>>> {
        let page = self.store.get(address.split().0)?;
        (self.store.addresses[rank as usize].load() == address).then_some(page)
    }

    #[inline]
    fn pin_if_recent(&mut self, rank: u32, pins: &mut Pins<V, E>) -> Option<ListPosition> {
        let address = self.store.addresses[rank as usize].load();
        let (number, index) = address.split();
        if number == ABSENT || self.store.entered_at(number) < self.recent_from {
            return None;
        }
        Some(ListPosition { table: self.hold(self.page_at(rank, address)?, pins), index })
    }

    /// Returns the page's table in the batch.
    fn hold(&mut self, page: Arc<Page<V, E>>, pins: &mut Pins<V, E>) -> u32 {
        if self.records.len() <= page.number {
            self.records.resize(page.number + 1, PinRecord::default());
        }
        let table = pins.pages.len() as u32 + 1;
        self.records[page.number] = PinRecord { admission: self.admission, table };
        pins.pages.push(page);
        table
    }

    /// Pins a vertex where it is, or else gives it a place in a new page, as a copy or a request.
    #[inline(never)]
    fn pin(&mut self, rank: u32, page_bytes: u64, batch: &mut Admission<V, E>) -> ListPosition {
        // It repeats only if another thread moves the vertex meanwhile.
        loop {
            if let Some(position) = self.find_pinned(rank) {
                return position;
            }
            let address = self.store.addresses[rank as usize].load();
            let ((number, index), mut old) = (address.split(), None);
            if number != ABSENT {
                let Some(page) = self.page_at(rank, address) else { continue };
                let is_old = self.store.entered_at(number) < self.recent_from;
                if is_old && page.ranks().len() == 1 {
                    self.store.promote(&page);
                }
                if !is_old || page.ranks().len() == 1 {
                    return ListPosition { table: self.hold(page, &mut batch.pins), index };
                }
                old = Some(page).filter(|_| !self.cache.graph.is_out_of_core());
            }
            let copied = old.as_ref().and_then(|page| page.lists.get()).map(OwnedLists::view);
            let source =
                if copied.is_some() { self.open.len() - 1 } else { self.partition.owner(rank) };
            let mut open = self.open[source].take().unwrap_or_else(|| {
                let page = self.store.open();
                OpenPage {
                    table: self.hold(Arc::clone(&page), &mut batch.pins),
                    page,
                    ranks: Vec::new(),
                    bytes: 0,
                }
            });
            let position = ListPosition { table: open.table, index: open.ranks.len() as u32 };
            let new = CacheAddress::in_page(open.page.number, open.ranks.len());
            let is_claimed = self.store.addresses[rank as usize].replace(address, new);
            if is_claimed {
                match &copied {
                    Some(table) => self.copies.push(table.vertex(index, rank)),
                    None => self.counts.misses += 1,
                }
                open.ranks.push(rank);
                open.bytes += self.take_credit(rank);
            }
            if open.bytes >= page_bytes.max(1) || open.ranks.len() == PAGE_VERTICES {
                self.close_page(source, open, batch);
            } else {
                self.open[source] = Some(open);
            }
            if is_claimed {
                return position;
            }
        }
    }

    /// The bytes of a vertex. Unless the cache is tight, they only serve to size pages.
    #[inline]
    fn take_credit(&mut self, rank: u32) -> u64 {
        match self.classes.get(rank as usize).map(|&class| bytes_of(class)) {
            Some(bytes) => {
                self.credit -= bytes;
                bytes
            }
            None => 4 * u64::from(self.degrees[rank as usize]),
        }
    }

    fn close_pages(&mut self, batch: &mut Admission<V, E>) {
        for source in 0..self.open.len() {
            if let Some(open) = self.open[source].take() {
                self.close_page(source, open, batch);
            }
        }
    }

    fn close_page(&mut self, source: usize, open: OpenPage<V, E>, batch: &mut Admission<V, E>) {
        let OpenPage { page, mut ranks, bytes, .. } = open;
        ranks.shrink_to_fit();
        self.store.close(&page, ranks, if self.classes.is_empty() { 0 } else { bytes });
        if page.ranks().is_empty() {
            self.store.fill(&page, OwnedLists::default());
        } else if source == self.open.len() - 1 {
            self.store.fill(&page, self.copies.exact_copy());
            self.copies.clear();
        } else {
            self.cache.note_request();
            batch.requests.push(page);
        }
    }
}
