//! A sort for short lists. Each type that the standard sorts are given costs about 10 KiB of code, so
//! those are kept for changes and for `u64` keys.

/// An insertion sort, for lists of a few dozen items.
pub(crate) fn sort_short_by_key<T, Key: Ord>(items: &mut [T], key: impl Fn(&T) -> Key) {
    for next in 1..items.len() {
        let mut place = next;
        while place > 0 && key(&items[place]) < key(&items[place - 1]) {
            items.swap(place, place - 1);
            place -= 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    #[test]
    fn it_equals_the_standard_sort() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for len in 0..70 {
            let mut items: Vec<(u8, u8)> =
                (0..len).map(|_| (rng.random_range(0..20), rng.random())).collect();
            let mut expected = items.clone();
            expected.sort_by_key(|item| item.0);
            super::sort_short_by_key(&mut items, |item| item.0);
            assert_eq!(items, expected);
        }
    }
}
