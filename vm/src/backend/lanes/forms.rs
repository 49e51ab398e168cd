//! The machine's instructions. One table gives both what each computes and the pattern by which it is chosen.
//!
//! A form is a formula in `acc`, the accumulator, and up to three operands. A `row` has a cell for each lane, and a
//! `scalar` has one for all. Going from one step to the next costs as much as an operator does, which is why the usual
//! pairs and triples of operators have forms of their own.

use fearless_simd::Simd;

use super::{
    machine::Tile,
    vector::{self, Operator, Vector},
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Leaf {
    Accumulator,
    Row,
    Scalar,
}

pub(super) enum Pattern {
    Leaf(Leaf),
    Apply(Operator, &'static [Pattern]),
}

macro_rules! pattern {
    (acc) => { Pattern::Leaf(Leaf::Accumulator) };
    (row) => { Pattern::Leaf(Leaf::Row) };
    (scalar) => { Pattern::Leaf(Leaf::Scalar) };
    (($operator:ident $($operand:tt)+)) => { Pattern::Apply(Operator::$operator, &[$(pattern!($operand)),+]) };
}

macro_rules! formula {
    ($operands:ident, acc) => { $operands.accumulator };
    ($operands:ident, row) => { $operands.next_row() };
    ($operands:ident, scalar) => { $operands.next_scalar() };
    ($operands:ident, ($operator:ident $($operand:tt)+)) => {
        vector::$operator::<S>($(formula!($operands, $operand)),+)
    };
}

macro_rules! forms {
    ($($name:ident $formula:tt)*) => {
        /// What a step does to the accumulator.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(super) enum Action {
            $($name,)*
            /// Applies a function out of line, with a row as its second operand.
            Call,
            /// Reads a cell for each lane through a table.
            Gather,
            /// Reads a row, and then other cells for a few of its lanes.
            Patch,
            Scatter,
            /// Sets flags for each lane of a mask.
            Raise,
            /// Stops the machine if a mask has any lane.
            Leave,
        }

        pub(super) static PATTERNS: &[(Action, Pattern)] = &[$((Action::$name, pattern!($formula))),*];

        /// Does what the tile's step says, or else returns `false` because that is not one of the forms.
        #[inline(always)]
        pub(super) fn evaluate<S: Simd, const VECTORS: usize>(
            tile: Tile<'_, S>,
            accumulator: &mut [Vector<S>; VECTORS],
        ) -> bool {
            match tile.step.action {
                $(Action::$name => tile.update(accumulator, #[inline(always)] |operands| formula!(operands, $formula)),)*
                _ => return false,
            }
            true
        }
    };
}

forms! {
    Keep acc
    Row row
    Scalar scalar

    PlusRow (Add acc row)
    PlusScalar (Add acc scalar)
    MinusRow (Subtract acc row)
    MinusScalar (Subtract acc scalar)
    FromRow (Subtract row acc)
    FromScalar (Subtract scalar acc)
    TimesRow (Multiply acc row)
    TimesScalar (Multiply acc scalar)
    Product (Multiply row row)
    OverRow (Divide acc row)
    OverScalar (Divide acc scalar)
    UnderRow (Divide row acc)
    UnderScalar (Divide scalar acc)

    Sum (Add row row)
    Shifted (Add row scalar)
    Difference (Subtract row row)
    Excess (Subtract row scalar)
    Shortfall (Subtract scalar row)
    Scaled (Multiply row scalar)

    PlusSum (Add acc (Add row row))
    PlusDifference (Add acc (Subtract row row))
    PlusProduct (Add acc (Multiply row row))
    PlusScaled (Add acc (Multiply row scalar))
    MinusProduct (Subtract acc (Multiply row row))
    MinusScaled (Subtract acc (Multiply row scalar))
    FromProduct (Subtract (Multiply row row) acc)
    FromScaled (Subtract (Multiply row scalar) acc)
    TimesDifference (Multiply acc (Subtract row row))
    TimesRowPlusRow (Add (Multiply acc row) row)
    TimesRowPlusScalar (Add (Multiply acc row) scalar)
    TimesScalarPlusRow (Add (Multiply acc scalar) row)
    TimesScalarPlusScalar (Add (Multiply acc scalar) scalar)
    TimesScalarFromRow (Subtract row (Multiply acc scalar))
    RowPlusProduct (Add row (Multiply row row))
    RowPlusScaled (Add row (Multiply row scalar))
    RowMinusScaled (Subtract row (Multiply row scalar))
    ScaledDifference (Multiply (Subtract row row) scalar)
    WeightedDifference (Multiply (Subtract row row) row)
    WeightedShortfall (Multiply (Subtract scalar row) row)

    PlusScaledDifference (Add acc (Multiply (Subtract row row) scalar))
    PlusWeightedDifference (Add acc (Multiply (Subtract row row) row))
    PlusScaledProduct (Add acc (Multiply (Multiply row scalar) row))
    MinusScaledProduct (Subtract acc (Multiply (Multiply row scalar) row))
    RowPlusScaledSum (Add row (Multiply (Add acc row) scalar))

    MinRow (Min acc row)
    MinScalar (Min acc scalar)
    MaxRow (Max acc row)
    MaxScalar (Max acc scalar)
    Sqrt (Sqrt acc)
    Floor (Floor acc)
    Ceil (Ceil acc)

    IntPlusRow (IntAdd acc row)
    IntPlusScalar (IntAdd acc scalar)
    IntMinusRow (IntSubtract acc row)
    IntFromScalar (IntSubtract scalar acc)
    IntTimesRow (IntMultiply acc row)
    ToReal (ToReal acc)

    EqualsRow (Equal acc row)
    EqualsScalar (Equal acc scalar)
    BelowRow (Less acc row)
    BelowScalar (Less acc scalar)
    AboveRow (Less row acc)
    AboveScalar (Less scalar acc)
    AtMostRow (AtMost acc row)
    AtMostScalar (AtMost acc scalar)
    AtLeastRow (AtMost row acc)
    AtLeastScalar (AtMost scalar acc)
    IsNan (IsNan acc)
    IntEqualsRow (IntEqual acc row)
    IntEqualsScalar (IntEqual acc scalar)
    IntBelowRow (IntLess acc row)
    IntBelowScalar (IntLess acc scalar)

    RowBelow (Less row scalar)
    RowAbove (Less scalar row)
    RowAtMost (AtMost row scalar)
    RowAtLeast (AtMost scalar row)
    RowIsNan (IsNan row)
    RowIsNotFinite (IsNan (Subtract row row))
    RowIntEquals (IntEqual row scalar)
    RowIntBelow (IntLess row scalar)

    AndRow (And acc row)
    AndScalar (And acc scalar)
    AndBelow (And acc (Less row scalar))
    AndAbove (And acc (Less scalar row))
    AndAtMost (And acc (AtMost row scalar))
    AndAtLeast (And acc (AtMost scalar row))
    AndIntEquals (And acc (IntEqual row scalar))
    AndIntBelow (And acc (IntLess row scalar))
    UnlessRow (AndNot acc row)
    UnlessIntEquals (AndNot acc (IntEqual row scalar))
    UnlessIntBelow (AndNot acc (IntLess row scalar))
    RowUnless (AndNot row acc)
    OrRow (Or acc row)
    OrBelow (Or acc (Less row scalar))
    OrAbove (Or acc (Less scalar row))
    OrAtMost (Or acc (AtMost row scalar))
    OrAtLeast (Or acc (AtMost scalar row))
    OrIsNan (Or acc (IsNan row))
    XorRow (Xor acc row)
    XorScalar (Xor acc scalar)

    ChooseRows (Choose acc row row)
    ChooseScalars (Choose acc scalar scalar)
    ChooseRowOrScalar (Choose acc row scalar)
    ChooseScalarOrRow (Choose acc scalar row)
    ElseRow (Choose row acc row)
    ElseScalar (Choose row acc scalar)
    ThenRow (Choose row row acc)
    ThenScalar (Choose row scalar acc)
    IntBelowElseRow (Choose (IntLess row scalar) acc row)
    IntBelowElseScalar (Choose (IntLess row scalar) acc scalar)
    IntBelowThenRow (Choose (IntLess row scalar) row acc)
    IntBelowThenScalar (Choose (IntLess row scalar) scalar acc)
}
