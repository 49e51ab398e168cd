//! Stands in for the lanes in a build without the feature `simd`. It takes no call.

use super::{Backend, Vectors};
use crate::{
    error::Result,
    kernel::{Address, Kernel, RoutineId},
};

#[derive(Default)]
pub(crate) struct Lanes {}

impl Lanes {
    pub fn new(_: &mut Kernel, _: Option<RoutineId>, _: Vectors, _: Backend) -> Result<Lanes> {
        Ok(Lanes {})
    }

    pub fn relies_on_jit(&self) -> bool {
        false
    }

    pub fn heap_bytes(&self) -> usize {
        0
    }

    pub fn call_count(&self) -> usize {
        0
    }

    pub fn scratch_cells(&self) -> usize {
        0
    }

    pub fn takes(&self, _: Address) -> Option<Option<u32>> {
        None
    }
}
