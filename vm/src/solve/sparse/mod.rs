//! LU factors of a sparse matrix whose pattern and pivots are fixed at load, so that factoring allocates nothing.
//!
//! The pivots are the diagonal. That suits `I - γJ`, which a shorter step makes as dominant there as need be.

mod ordering;

use alloc::vec::Vec;

pub(super) use self::ordering::too_dense;
use crate::{
    error::Result,
    support::{TryGrow, filled, heap_bytes},
};

/// The rows of both factors, in the order of elimination.
pub(super) struct Pattern {
    /// Where each unknown stands in that order.
    pub places: Vec<u32>,
    starts: Vec<u32>,
    diagonals: Vec<u32>,
    columns: Vec<u32>,
}

impl Pattern {
    /// Each pair is the row and the column of an entry that may be other than zero.
    pub fn new(size: usize, entries: &[(u32, u32)]) -> Result<Pattern> {
        let (places, later_neighbours) = ordering::eliminate(size, entries)?;
        let mut pairs = Vec::new();
        for (&own, neighbours) in places.iter().zip(later_neighbours) {
            let others = neighbours.into_iter().map(|neighbour| places[neighbour as usize]);
            pairs.try_extend(others.flat_map(|other| [(own, other), (other, own)]).chain([(own, own)]))?;
        }
        pairs.sort_unstable();
        let (mut starts, mut diagonals, mut columns) =
            (filled(0, size + 1)?, filled(0, size)?, filled(0, pairs.len())?);
        for (index, (row, column)) in (0..).zip(pairs) {
            (starts[row as usize + 1], columns[index as usize]) = (index + 1, column);
            if row == column {
                diagonals[row as usize] = index;
            }
        }
        Ok(Pattern { places, starts, diagonals, columns })
    }

    pub fn entry_count(&self) -> usize {
        self.columns.len()
    }

    pub fn heap_bytes(&self) -> usize {
        [&self.places, &self.starts, &self.diagonals, &self.columns].into_iter().map(heap_bytes).sum()
    }

    /// About how many operations factoring takes.
    pub fn work(&self) -> u64 {
        (0..self.places.len()).map(|row| (self.upper(row).len() as u64 + 1).pow(2)).sum()
    }

    #[inline]
    fn lower(&self, row: usize) -> core::ops::Range<usize> {
        self.starts[row] as usize..self.diagonals[row] as usize
    }

    #[inline]
    fn upper(&self, row: usize) -> core::ops::Range<usize> {
        self.diagonals[row] as usize + 1..self.starts[row + 1] as usize
    }

    pub fn make_identity(&self, values: &mut [f64]) {
        values.fill(0.0);
        self.diagonals.iter().for_each(|&diagonal| values[diagonal as usize] = 1.0);
    }

    /// The index of the value for two unknowns.
    pub fn find(&self, row: u32, column: u32) -> Option<usize> {
        let row = self.places[row as usize] as usize;
        let (start, end) = (self.starts[row] as usize, self.starts[row + 1] as usize);
        self.columns[start..end].binary_search(&self.places[column as usize]).ok().map(|offset| start + offset)
    }

    /// Replaces the values by the factors, with the pivots inverted. Returns whether none of those was zero.
    pub fn factor(&self, values: &mut [f64], dense_row: &mut [f64]) -> bool {
        let column = |index: usize| self.columns[index] as usize;
        (0..self.places.len()).all(|row| {
            let whole_row = self.lower(row).start..self.upper(row).end;
            whole_row.clone().for_each(|index| dense_row[column(index)] = values[index]);
            for earlier in self.lower(row).map(column) {
                let multiple = dense_row[earlier] * values[self.diagonals[earlier] as usize];
                dense_row[earlier] = multiple;
                self.upper(earlier).for_each(|index| dense_row[column(index)] -= multiple * values[index]);
            }
            dense_row[row] = 1.0 / dense_row[row];
            whole_row.for_each(|index| values[index] = dense_row[column(index)]);
            dense_row[row].is_finite()
        })
    }

    /// Replaces a right-hand side by the solution. Both are in the order of elimination.
    #[inline]
    pub fn solve(&self, factors: &[f64], vector: &mut [f64]) {
        let reduce = |vector: &[f64], row: usize, entries: core::ops::Range<usize>| {
            entries.fold(vector[row], |rest, index| rest - factors[index] * vector[self.columns[index] as usize])
        };
        for row in 0..self.places.len() {
            vector[row] = reduce(vector, row, self.lower(row));
        }
        for row in (0..self.places.len()).rev() {
            vector[row] = reduce(vector, row, self.upper(row)) * factors[self.diagonals[row] as usize];
        }
    }
}

#[cfg(test)]
mod tests {
    use std::vec;

    use super::*;

    #[test]
    fn solving_undoes_the_product_on_random_patterns() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let size = random.u32(1..120);
            let mut pairs: Vec<_> =
                (0..random.u32(..3 * size)).map(|_| (random.u32(..size), random.u32(..size))).collect();
            for hub in 0..random.u32(..3).min(size) {
                pairs.extend((0..size).map(|other| (hub, other)));
            }
            let pattern = Pattern::new(size as usize, &pairs).unwrap();
            let place = |unknown: u32| pattern.places[unknown as usize] as usize;
            let wanted: Vec<f64> = (0..size).map(|_| random.f64()).collect();
            let (mut values, mut vector) = (vec![0.0; pattern.entry_count()], wanted.clone());
            pattern.make_identity(&mut values);
            for &(row, column) in &pairs {
                let value = (random.f64() - 0.5) / f64::from(size + 8);
                values[pattern.find(row, column).unwrap()] += value;
                vector[place(row)] += value * wanted[place(column)];
            }
            assert!(pattern.factor(&mut values, &mut vec![0.0; size as usize]));
            pattern.solve(&values, &mut vector);
            assert!(vector.iter().zip(&wanted).all(|(found, wanted)| (found - wanted).abs() < 1e-12));
        }
    }

    #[test]
    fn a_chain_with_a_hub_has_no_fill() {
        let pairs: Vec<_> = (2..1000).flat_map(|link| [(link, link - 1), (0, link), (0, link - 1)]).collect();
        assert_eq!(Pattern::new(1000, &pairs).unwrap().entry_count(), 1000 + 2 * (998 + 999));
    }
}
