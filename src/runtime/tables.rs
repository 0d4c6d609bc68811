//! Vectors and hash tables that count against the memory limit.
//!
//! Whatever can grow beyond the size of the input lives in one of these. The hash tables cannot
//! be iterated, so no result depends on their order. A large one is split into shards, so that
//! growing it never stalls the call or triples its memory.

use std::hash::{BuildHasher, BuildHasherDefault, Hash};
use std::ops::{Deref, DerefMut};

use hashbrown::HashTable;

use super::budget::{Res, spend};
use super::memory::{self, Shed};

#[inline]
pub(crate) fn hash_of(value: &(impl Hash + ?Sized)) -> u64 {
    BuildHasherDefault::<ahash::AHasher>::default().hash_one(value)
}

/// A vector.
#[derive(Debug)]
pub(crate) struct Table<T: Send + 'static>(Vec<T>);

impl<T: Send> Table<T> {
    pub(crate) const fn new() -> Self {
        Table(Vec::new())
    }

    /// `len` copies of `value`, if the budget has room for them.
    pub(crate) fn filled(len: usize, value: T) -> Res<Self>
    where
        T: Clone,
    {
        memory::require(len.saturating_mul(size_of::<T>()))?;
        let mut table = Table::new();
        table.reserve(len);
        while table.len() < len {
            let piece = (len - table.len()).min(1 << 16);
            spend(piece / 8)?;
            table.0.resize(table.len() + piece, value.clone());
        }
        Ok(table)
    }

    fn bytes(&self) -> usize {
        self.0.capacity() * size_of::<T>()
    }

    #[inline]
    pub(crate) fn reserve(&mut self, more: usize) {
        if self.0.capacity() - self.0.len() < more {
            self.grow(more);
        }
    }

    #[cold]
    fn grow(&mut self, more: usize) {
        let (before, len) = (self.bytes(), self.0.len());
        let step = if before < 1 << 20 { len.max(128 / size_of::<T>().max(16)) } else { len / 4 };
        self.0.reserve_exact(more.max(step));
        memory::charge((self.bytes() - before) as isize);
    }

    #[inline]
    pub(crate) fn push(&mut self, value: T) {
        self.reserve(1);
        self.0.push(value);
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<T> {
        self.0.pop()
    }

    #[inline]
    pub(crate) fn extend_from_slice(&mut self, values: &[T])
    where
        T: Clone,
    {
        self.reserve(values.len());
        self.0.extend_from_slice(values);
    }

    /// Lengthens the table to at least `len`.
    #[inline]
    pub(crate) fn extend_to(&mut self, len: usize, value: impl FnMut() -> T) {
        if len > self.0.len() {
            self.reserve(len - self.0.len());
            self.0.resize_with(len, value);
        }
    }

    #[inline]
    pub(crate) fn truncate(&mut self, len: usize) {
        self.0.truncate(len);
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub(crate) fn drain(&mut self) -> std::vec::Drain<'_, T> {
        self.0.drain(..)
    }

    pub(crate) fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        self.0.retain(keep);
    }
}

impl<T: Send> Default for Table<T> {
    fn default() -> Self {
        Table::new()
    }
}

impl<T: Send> From<Vec<T>> for Table<T> {
    fn from(values: Vec<T>) -> Self {
        let table = Table(values);
        memory::charge(table.bytes() as isize);
        table
    }
}

impl<T: Send> FromIterator<T> for Table<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Vec::from_iter(values).into()
    }
}

impl<T: Send + Clone> Clone for Table<T> {
    fn clone(&self) -> Self {
        self.0.clone().into()
    }
}

impl<T: Send> Deref for Table<T> {
    type Target = [T];
    #[inline]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T: Send> DerefMut for Table<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<T: Send> Drop for Table<T> {
    fn drop(&mut self) {
        if self.0.capacity() > 0 {
            memory::release(self.bytes(), || std::mem::take(&mut self.0));
        }
    }
}

const SHARDS: usize = 256;
const SHARD_FROM: usize = 7 << 12;

/// A hash table of one piece while it is small, and of [`SHARDS`] pieces after that.
struct Sharded<T: Send + 'static> {
    whole: HashTable<T>,
    shards: Vec<HashTable<T>>,
    bytes: usize,
}

struct Shards<T>(Vec<HashTable<T>>);

impl<T: Send> Shed for Shards<T> {
    fn shed(&mut self) -> bool {
        self.0.pop().is_some()
    }
}

/// `hashbrown` uses the lowest and the highest bits; this uses some in between.
fn shard_of(hash: u64) -> usize {
    (hash >> 40) as usize % SHARDS
}

impl<T: Send> Sharded<T> {
    #[inline]
    fn piece(&self, hash: u64) -> &HashTable<T> {
        if self.shards.is_empty() { &self.whole } else { &self.shards[shard_of(hash)] }
    }

    #[inline]
    fn piece_mut(&mut self, hash: u64) -> &mut HashTable<T> {
        if self.shards.is_empty() { &mut self.whole } else { &mut self.shards[shard_of(hash)] }
    }

    fn insert_new(&mut self, hash: u64, value: T, rehash: impl Fn(&T) -> u64) -> &mut T {
        let piece = self.piece(hash);
        if piece.len() == piece.capacity() {
            self.grow(hash, &rehash);
        }
        self.piece_mut(hash).insert_unique(hash, value, rehash).into_mut()
    }

    #[cold]
    fn grow(&mut self, hash: u64, rehash: &impl Fn(&T) -> u64) {
        let before = self.bytes;
        if self.whole.len() >= SHARD_FROM {
            self.shards.resize_with(SHARDS, || HashTable::with_capacity(2 * SHARD_FROM / SHARDS));
            for value in std::mem::take(&mut self.whole) {
                let hash = rehash(&value);
                self.shards[shard_of(hash)].insert_unique(hash, value, rehash);
            }
            self.bytes = self.shards.iter().map(HashTable::allocation_size).sum();
        } else {
            let piece = self.piece_mut(hash);
            let old = piece.allocation_size();
            piece.reserve(if piece.len() < 100 { 14.max(3 * piece.len()) } else { 1 }, rehash);
            self.bytes += piece.allocation_size() - old;
        }
        memory::charge(self.bytes as isize - before as isize);
    }
}

impl<T: Send> Default for Sharded<T> {
    fn default() -> Self {
        Sharded { whole: HashTable::new(), shards: Vec::new(), bytes: 0 }
    }
}

impl<T: Send + Clone> Clone for Sharded<T> {
    fn clone(&self) -> Self {
        memory::charge(self.bytes as isize);
        Sharded { whole: self.whole.clone(), shards: self.shards.clone(), bytes: self.bytes }
    }
}

impl<T: Send> Drop for Sharded<T> {
    fn drop(&mut self) {
        if self.bytes > 0 {
            memory::release(self.bytes, || Shards(std::mem::take(&mut self.shards)));
        }
    }
}

/// A hash map.
#[derive(Clone)]
pub(crate) struct Map<K: Send + 'static, V: Send + 'static>(Sharded<(K, V)>);

impl<K: Send, V: Send> Default for Map<K, V> {
    fn default() -> Self {
        Map(Sharded::default())
    }
}

impl<K: Hash + Eq + Send, V: Send> Map<K, V> {
    pub(crate) fn get(&self, key: &K) -> Option<&V> {
        let hash = hash_of(key);
        self.0.piece(hash).find(hash, |entry| entry.0 == *key).map(|entry| &entry.1)
    }

    pub(crate) fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        let hash = hash_of(key);
        self.0.piece_mut(hash).find_mut(hash, |entry| entry.0 == *key).map(|entry| &mut entry.1)
    }

    pub(crate) fn contains(&self, key: &K) -> bool {
        self.get(key).is_some()
    }

    /// Sets the value of `key`, and gives the one that it had.
    pub(crate) fn insert(&mut self, key: K, value: V) -> Option<V> {
        let hash = hash_of(&key);
        if let Some(entry) = self.0.piece_mut(hash).find_mut(hash, |entry| entry.0 == key) {
            return Some(std::mem::replace(&mut entry.1, value));
        }
        self.0.insert_new(hash, (key, value), |entry| hash_of(&entry.0));
        None
    }

    pub(crate) fn get_or_insert_with(&mut self, key: K, value: impl FnOnce() -> V) -> &mut V {
        let hash = hash_of(&key);
        match self.0.piece(hash).find_bucket_index(hash, |entry| entry.0 == key) {
            Some(bucket) => &mut self.0.piece_mut(hash).get_bucket_mut(bucket).expect("it was just found").1,
            None => &mut self.0.insert_new(hash, (key, value()), |entry| hash_of(&entry.0)).1,
        }
    }

    pub(crate) fn remove(&mut self, key: &K) -> Option<V> {
        let hash = hash_of(key);
        let entry = self.0.piece_mut(hash).find_entry(hash, |entry| entry.0 == *key).ok()?;
        Some(entry.remove().0.1)
    }
}

impl<K: Hash + Eq + Send, V: Send> FromIterator<(K, V)> for Map<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Map::default();
        for (key, value) in entries {
            map.insert(key, value);
        }
        map
    }
}

/// A hash set.
pub(crate) type Seen<K> = Map<K, ()>;

impl<K: Hash + Eq + Send> Seen<K> {
    /// Adds `key`, and tells whether it is new.
    pub(crate) fn add(&mut self, key: K) -> bool {
        self.insert(key, ()).is_none()
    }
}

/// Finds the ids of values that are stored elsewhere, by hash.
#[derive(Clone, Default)]
pub(crate) struct Index(Sharded<(u32, u32)>);

#[inline]
fn spread(short_hash: u32) -> u64 {
    u64::from(short_hash).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(26)
}

impl Index {
    #[inline]
    pub(crate) fn find(&self, hash: u64, mut is_it: impl FnMut(u32) -> bool) -> Option<u32> {
        let (short, hash) = (hash as u32, spread(hash as u32));
        self.0.piece(hash).find(hash, |entry| entry.0 == short && is_it(entry.1)).map(|entry| entry.1)
    }

    #[inline]
    pub(crate) fn insert(&mut self, hash: u64, id: u32) {
        self.0.insert_new(spread(hash as u32), (hash as u32, id), |entry| spread(entry.0));
    }
}

/// Values numbered in the order of their first appearance.
#[derive(Clone)]
pub(crate) struct Interner<T: Send + 'static> {
    values: Table<T>,
    index: Index,
}

impl<T: Send> Default for Interner<T> {
    fn default() -> Self {
        Interner { values: Table::new(), index: Index::default() }
    }
}

impl<T: Hash + Eq + Send> Interner<T> {
    pub(crate) fn find(&self, value: &T) -> Option<u32> {
        self.index.find(hash_of(value), |id| self[id as usize] == *value)
    }

    pub(crate) fn intern(&mut self, value: T) -> u32 {
        let hash = hash_of(&value);
        self.index.find(hash, |id| self.values[id as usize] == value).unwrap_or_else(|| {
            let id = next_id(self.values.len());
            self.index.insert(hash, id);
            self.values.push(value);
            id
        })
    }
}

impl<T: Send> Deref for Interner<T> {
    type Target = [T];
    #[inline]
    fn deref(&self) -> &[T] {
        &self.values
    }
}

/// Slices numbered in the order of their first appearance, stored end to end.
#[derive(Clone)]
pub(crate) struct Slices<T: Send + 'static> {
    items: Table<T>,
    ends: Table<usize>,
    index: Index,
}

impl<T: Send> Default for Slices<T> {
    fn default() -> Self {
        Slices { items: Table::new(), ends: Table::new(), index: Index::default() }
    }
}

impl<T: Hash + Eq + Clone + Send> Slices<T> {
    pub(crate) fn intern(&mut self, slice: &[T]) -> u32 {
        let hash = hash_of(slice);
        self.index.find(hash, |id| self.get(id) == slice).unwrap_or_else(|| {
            let id = next_id(self.ends.len());
            self.index.insert(hash, id);
            self.items.extend_from_slice(slice);
            self.ends.push(self.items.len());
            id
        })
    }

    #[inline]
    pub(crate) fn get(&self, id: u32) -> &[T] {
        let id = id as usize;
        &self.items[if id == 0 { 0 } else { self.ends[id - 1] }..self.ends[id]]
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }
}

/// The id for the next entry of a table. Ids keep their two highest bits free for flags, and a
/// table that would need them is out of memory.
#[inline]
pub(crate) fn next_id(len: usize) -> u32 {
    if len >= (1 << 30) - (1 << 24) {
        super::budget::stop(super::budget::Reason::Memory);
    }
    len as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_map_keeps_its_entries_through_sharding_and_gives_its_bytes_back() {
        let before = memory::held();
        let map: Map<u64, u64> = (0..200_000).map(|key| (key, 3 * key)).collect();
        assert!((0..200_000).all(|key| map.get(&key) == Some(&(3 * key))));
        assert!(memory::held() - before >= 200_000 * 16);
        drop(map);
        assert_eq!(memory::held(), before);
    }
}
