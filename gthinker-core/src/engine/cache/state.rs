//! One job's cache: its pages, its limits, and what is on its way.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::complete::CompleteCache;
use super::pages::{Page, PageStore};
use super::read_ahead::ReadAhead;
use super::sizes::Sizes;
use crate::engine::wire::malformed;
use crate::graph::{Attribute, OwnedLists};
use crate::task::address::{AtomicAddress, MAX_PAGES};
use crate::{Graph, Result, Stats};

/// A page takes about 400 bytes beside its vertices, so smaller ones than this are merged.
const MIN_MEAN_PAGE_BYTES: u64 = 4096;
/// So many may all be pinned, with a page from each of many owners in each parked batch.
const FEW_PAGES: u64 = 8192;

pub(in crate::engine) struct Cache<'a, V, E> {
    pub(super) graph: &'a Graph<V, E>,
    pub(super) sizes: Sizes,
    /// Made by the first batch, since many jobs pull nothing.
    store: OnceLock<PageStore<V, E>>,
    complete: OnceLock<CompleteCache<V, E>>,
    /// Held while pages are merged, and while the complete cache is made of them.
    rearranging: Mutex<()>,
    pub(super) read_ahead: ReadAhead,
    /// Batches that hold pins or are being admitted.
    pub(super) batches: AtomicUsize,
    unanswered: AtomicUsize,
    /// Pages that entered before this time count as old, whatever their place in the order.
    old_before: AtomicU64,
    peak_bytes: AtomicU64,
}

impl<'a, V: Attribute, E: Attribute> Cache<'a, V, E> {
    /// `kept` is the store of an earlier job with the same lists, which was tight if this one is.
    pub(in crate::engine) fn new(
        graph: &'a Graph<V, E>,
        sizes: Sizes,
        kept: Option<PageStore<V, E>>,
    ) -> Self {
        Self {
            graph,
            sizes,
            store: kept.map_or_else(OnceLock::new, OnceLock::from),
            complete: OnceLock::new(),
            rearranging: Mutex::new(()),
            read_ahead: ReadAhead::default(),
            batches: AtomicUsize::new(0),
            unanswered: AtomicUsize::new(0),
            old_before: AtomicU64::new(0),
            peak_bytes: AtomicU64::new(0),
        }
    }

    /// The pages for a later job, with the memory that they take.
    pub(in crate::engine) fn into_store(self) -> Option<(PageStore<V, E>, u64)> {
        let bytes = self.bytes() + 4 * u64::from(self.graph.vertex_count());
        Some((self.store.into_inner()?, bytes))
    }

    pub(super) fn store(&self) -> &PageStore<V, E> {
        let local = self.graph.resident_partition();
        self.store.get_or_init(|| PageStore::new(self.graph.vertex_count(), local))
    }

    pub(in crate::engine) fn is_tight(&self) -> bool {
        self.sizes.is_tight()
    }

    pub(in crate::engine) fn holds_less_than_half(&self) -> bool {
        self.sizes.capacity < self.sizes.remote_bytes / 2
    }

    fn bytes(&self) -> u64 {
        self.store.get().map_or(0, |store| match self.sizes.is_tight() {
            true => store.used(),
            false => store.arrived.1.load(Relaxed),
        })
    }

    pub(super) fn note_peak(&self) {
        self.peak_bytes.fetch_max(self.bytes(), Relaxed);
    }

    /// The vertices that are not at hand without this cache.
    pub(super) fn remote_vertices(&self) -> u64 {
        let local = self.graph.resident_partition().map_or(0, |own| own.owned_count());
        u64::from(self.graph.vertex_count() - local)
    }

    pub(in crate::engine) fn complete(&self) -> Option<&CompleteCache<V, E>> {
        self.complete.get()
    }

    /// By rank.
    pub(in crate::engine) fn addresses(&self) -> &[AtomicAddress] {
        &self.store().addresses
    }

    /// Declares the cache complete if it is, and otherwise keeps its pages few.
    pub(super) fn rearrange(&self) {
        let store = self.store();
        let has_all =
            !self.sizes.is_tight() && store.arrived.0.load(SeqCst) >= self.remote_vertices();
        if has_all && self.complete.get().is_none() {
            let _alone = self.rearranging.lock();
            self.complete.get_or_init(|| CompleteCache(store.all_pages()));
        } else if store.page_count() > MAX_PAGES / 4 * 3 {
            // The oldest pages may be full, so it can take many merges to free a number.
            let _alone = self.rearranging.lock();
            for _ in 0..MAX_PAGES {
                if self.complete.get().is_some()
                    || store.page_count() <= MAX_PAGES / 2
                    || !store.merge_oldest()
                {
                    break;
                }
            }
        } else if store.page_count() > self.most_pages()
            && let Some(_alone) = self.rearranging.try_lock()
            && self.complete.get().is_none()
        {
            store.merge_oldest();
        }
    }

    fn most_pages(&self) -> usize {
        (self.sizes.capacity / MIN_MEAN_PAGE_BYTES).clamp(FEW_PAGES, MAX_PAGES as u64 / 2) as usize
    }

    /// The time of entry from which a page is used in place. A vertex in an older one is copied.
    pub(super) fn recent_from(&self) -> u64 {
        if !self.sizes.is_tight() {
            return 0;
        }
        let newer_half = self.store().clock().saturating_sub(self.sizes.capacity / 2);
        newer_half.max(self.old_before.load(Relaxed))
    }

    /// Ends a pass over a disk that read so many `bytes`. If that was much of the cache, all pages
    /// become old: a hit then pins none of them, which leaves the most room for the next pass.
    pub(in crate::engine) fn end_disk_pass(&self, bytes: u64) {
        if bytes > self.sizes.capacity / 4 {
            self.old_before.store(self.store().clock() + 1, Relaxed);
        }
    }

    pub(super) fn note_request(&self) {
        if self.unanswered.fetch_add(1, SeqCst) == 0 && !self.sizes.is_tight() {
            self.read_ahead.note_link_busy();
        }
    }

    pub(in crate::engine) fn unanswered(&self) -> usize {
        self.unanswered.load(SeqCst)
    }

    /// The page that a reply names.
    pub(in crate::engine) fn requested_page(&self, number: u32) -> Result<Arc<Page<V, E>>> {
        let page = self.store.get().and_then(|store| store.get(number as usize));
        page.filter(|page| !page.ranks().is_empty()).ok_or_else(malformed)
    }

    /// Takes in the answer to a request.
    pub(in crate::engine) fn fill(&self, page: &Page<V, E>, lists: OwnedLists<V, E>) -> Result<()> {
        let (store, bytes) = (self.store(), lists.bytes());
        if !store.fill(page, lists) {
            return Err(malformed());
        }
        store.arrived.1.fetch_add(bytes, Relaxed);
        store.arrived.0.fetch_add(page.ranks().len() as u64, SeqCst);
        let was_last = self.unanswered.fetch_sub(1, SeqCst) == 1;
        if !self.sizes.is_tight() {
            self.read_ahead.note_reply(bytes, was_last);
        }
        Ok(())
    }

    /// Ends a batch whose pins were dropped. After an oversize one, the cache shrinks back.
    pub(super) fn end_batch(&self) {
        if self.sizes.is_tight() {
            self.store().reserve(0, self.sizes.capacity);
        }
        self.batches.fetch_sub(1, SeqCst);
    }

    /// Call it when an epoch's threads have ended and its batches are gone.
    pub(in crate::engine) fn end_epoch(&self, stats: &mut Stats) {
        let Some(store) = self.store.get() else { return };
        self.batches.store(0, SeqCst);
        if self.unanswered.swap(0, SeqCst) > 0 {
            store.remove_awaited();
        }
        self.note_peak();
        stats.peak_cache_bytes = stats.peak_cache_bytes.max(self.peak_bytes.load(Relaxed));
        stats.lock_seconds +=
            (store.take_lock_time() + self.read_ahead.take_lock_time()).as_secs_f64();
    }
}
