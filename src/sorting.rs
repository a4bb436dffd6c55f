//! Stable sorts that share one copy of the algorithm.
//!
//! The standard library generates a whole sort for each closure, and the crate has about seventy.
//! These sort the items' positions by one function, and then move the items.

use std::cmp::Ordering;

/// As [`slice::sort_by`].
pub(crate) fn sort_by<T>(items: &mut [T], mut compare: impl FnMut(&T, &T) -> Ordering) {
    let places = ranking(items.len(), &mut |i, j| compare(&items[i], &items[j]));
    arrange(places, &mut |i, j| items.swap(i, j));
}

/// As [`slice::sort_by_cached_key`].
pub(crate) fn sort_by_key<T, K: Ord>(items: &mut [T], mut key: impl FnMut(&T) -> K) {
    if items.len() < 2 {
        return;
    }
    let mut keys = Vec::with_capacity(items.len());
    for item in &*items {
        keys.push(key(item));
    }
    arrange(ranking(keys.len(), &mut |i, j| keys[i].cmp(&keys[j])), &mut |i, j| items.swap(i, j));
}

#[inline(never)]
fn ranking(count: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Vec<usize> {
    let mut places = Vec::from_iter(0..count);
    places.sort_by(|&i, &j| compare(i, j));
    places
}

/// Brings the item at `places[i]` to place i, one cycle of the permutation at a time.
#[inline(never)]
fn arrange(mut places: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..places.len() {
        let mut i = start;
        loop {
            let next = std::mem::replace(&mut places[i], i);
            if next == start {
                break;
            }
            swap(i, next);
            i = next;
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_sorts_agree_with_the_standard_stable_sort() {
        for count in 0..70usize {
            let items = Vec::from_iter((0..count).map(|i| ((i * i * 7 + count) % 11, i)));
            let [mut expected, mut compared, mut keyed] = [0; 3].map(|_| items.clone());
            expected.sort_by_key(|item| item.0);
            super::sort_by(&mut compared, |a, b| a.0.cmp(&b.0));
            super::sort_by_key(&mut keyed, |item| item.0);
            assert_eq!([&compared, &keyed], [&expected; 2]);
        }
    }
}
