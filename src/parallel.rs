//! Work on all threads of rayon's current pool, with results in the order of the items.
//!
//! rayon's own iterators generate its whole scheduler anew for every closure, which took a fifth of
//! the crate's build. Here the scheduler is generated once, and reaches each closure through a pointer.

use std::ops::Range;
use std::sync::Mutex;

/// `work` for each item. Every item is a task of its own, so it should take a microsecond or more.
pub(crate) fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let mut slots = Vec::new();
    for item in items {
        slots.push(Mutex::new((Some(item), None)));
    }
    run(&slots, &work);
    results(slots)
}

/// The same where each item gives any number of results, such as an `Option` of one.
pub(crate) fn flat_map<T: Send, R: IntoIterator + Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R::Item> {
    let mut all = Vec::new();
    for results in map(items, work) {
        all.extend(results);
    }
    all
}

/// Does both, at the same time if a thread is free.
pub(crate) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut tasks, mut results) = ((Some(first), Some(second)), (None, None));
    both(&mut || results.0 = tasks.0.take().map(|task| task()), &mut || {
        results.1 = tasks.1.take().map(|task| task())
    });
    results.0.zip(results.1).expect("both tasks have run")
}

/// An item, and then its result. Only the item's own task locks it.
type Slot<T, R> = Mutex<(Option<T>, Option<R>)>;

fn run<T: Send, R: Send>(slots: &[Slot<T, R>], work: &(dyn Fn(T) -> R + Sync)) {
    each(0..slots.len(), &|i| {
        if let Ok(mut slot) = slots[i].lock() {
            slot.1 = slot.0.take().map(work);
        }
    });
}

fn results<T, R>(slots: Vec<Slot<T, R>>) -> Vec<R> {
    let mut all = Vec::with_capacity(slots.len());
    for slot in slots {
        if let Ok((_, Some(result))) = slot.into_inner() {
            all.push(result);
        }
    }
    all
}

fn each(range: Range<usize>, work: &(dyn Fn(usize) + Sync)) {
    if range.len() <= 1 {
        return range.for_each(work);
    }
    let middle = range.start + range.len() / 2;
    both(&mut || each(range.start..middle, work), &mut || each(middle..range.end, work));
}

#[inline(never)]
fn both(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    rayon::join(first, second);
}
