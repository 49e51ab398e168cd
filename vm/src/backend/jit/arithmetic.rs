//! The operations in Cranelift's instructions. Whatever a CPU cannot do exactly is a call of the interpreter's own code.

use cranelift_codegen::ir::{
    AbiParam, InstBuilder, Signature, Type, Value,
    condcodes::{FloatCC, IntCC},
    types::{F64, I8, I64},
};
use cranelift_frontend::FunctionBuilder;

use crate::{
    duration::{Duration, LARGEST_EXACT_WHOLE},
    operation::{Operation, native_function},
};

/// A `bool` result is a byte, which is what a branch takes.
pub(super) fn apply(builder: &mut FunctionBuilder<'_>, operation: Operation, left: Value, right: Value) -> Value {
    use Operation::*;
    let emit = builder.ins();
    match operation {
        Add => emit.fadd(left, right),
        Subtract => emit.fsub(left, right),
        Multiply => emit.fmul(left, right),
        Divide => emit.fdiv(left, right),
        Negate => emit.fneg(left),
        Abs => emit.fabs(left),
        Min => emit.fmin(left, right),
        Max => emit.fmax(left, right),
        Sqrt => emit.sqrt(left),
        Equal => emit.fcmp(FloatCC::Equal, left, right),
        NotEqual => emit.fcmp(FloatCC::NotEqual, left, right),
        Less => emit.fcmp(FloatCC::LessThan, left, right),
        LessOrEqual => emit.fcmp(FloatCC::LessThanOrEqual, left, right),
        Greater => emit.fcmp(FloatCC::GreaterThan, left, right),
        GreaterOrEqual => emit.fcmp(FloatCC::GreaterThanOrEqual, left, right),
        Unordered => emit.fcmp(FloatCC::Unordered, left, right),
        IntAdd => emit.iadd(left, right),
        IntSubtract => emit.isub(left, right),
        IntMultiply => emit.imul(left, right),
        IntNegate => emit.ineg(left),
        IntAbs => emit.iabs(left),
        IntMin => emit.smin(left, right),
        IntMax => emit.smax(left, right),
        IntEqual | BoolEqual => emit.icmp(IntCC::Equal, left, right),
        IntNotEqual | BoolNotEqual => emit.icmp(IntCC::NotEqual, left, right),
        IntLess => emit.icmp(IntCC::SignedLessThan, left, right),
        IntLessOrEqual => emit.icmp(IntCC::SignedLessThanOrEqual, left, right),
        IntGreater => emit.icmp(IntCC::SignedGreaterThan, left, right),
        IntGreaterOrEqual => emit.icmp(IntCC::SignedGreaterThanOrEqual, left, right),
        Not => emit.icmp_imm_s(IntCC::Equal, left, 0),
        ToReal => emit.fcvt_from_sint(F64, left),
        ToInt => emit.fcvt_to_sint_sat(I64, left),
        _ => {
            let operands = &[left, right][..operation.operands().len()];
            let result = builder.func.dfg.value_type(left);
            call_native(builder, native_function(operation), operands, &[result])[0]
        }
    }
}

/// A `bool` as a cell holds it.
pub(super) fn widen(builder: &mut FunctionBuilder<'_>, value: Value) -> Value {
    if builder.func.dfg.value_type(value) == I8 { builder.ins().uextend(I64, value) } else { value }
}

/// [`Duration::times`], with its usual case in line.
pub(super) fn seconds(builder: &mut FunctionBuilder<'_>, unit: Duration, count: Value) -> Value {
    extern "C" fn times(numerator: u64, denominator: u64, count: u64) -> f64 {
        Duration::new(numerator, denominator).map_or(f64::NAN, |unit| unit.times(count))
    }

    let (exact, inexact, end) = (builder.create_block(), builder.create_block(), builder.create_block());
    let exact_counts =
        if unit.denominator() <= LARGEST_EXACT_WHOLE { LARGEST_EXACT_WHOLE / unit.numerator() } else { 0 };
    let is_exact = builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, count, exact_counts.cast_signed());
    builder.ins().brif(is_exact, exact, &[], inexact, &[]);

    builder.switch_to_block(exact);
    let product = builder.ins().imul_imm_s(count, unit.numerator().cast_signed());
    let dividend = builder.ins().fcvt_from_sint(F64, product);
    let divisor = builder.ins().f64const(unit.denominator() as f64);
    let quotient = builder.ins().fdiv(dividend, divisor);
    builder.ins().jump(end, &[quotient.into()]);

    builder.switch_to_block(inexact);
    builder.set_cold_block(inexact);
    let [numerator, denominator] =
        [unit.numerator(), unit.denominator()].map(|part| builder.ins().iconst(I64, part.cast_signed()));
    let quotient = call_native(builder, times as *const u8, &[numerator, denominator, count], &[F64])[0];
    builder.ins().jump(end, &[quotient.into()]);

    builder.switch_to_block(end);
    builder.append_block_param(end, F64)
}

pub(super) fn call_native<'a>(
    builder: &'a mut FunctionBuilder<'_>,
    function: *const u8,
    arguments: &[Value],
    results: &[Type],
) -> &'a [Value] {
    let signature = Signature {
        params: arguments.iter().map(|&argument| AbiParam::new(builder.func.dfg.value_type(argument))).collect(),
        returns: results.iter().copied().map(AbiParam::new).collect(),
        call_conv: builder.func.signature.call_conv,
    };
    let (signature, address) = (builder.import_signature(signature), builder.ins().iconst(I64, function as i64));
    let call = builder.ins().call_indirect(signature, address, arguments);
    builder.inst_results(call)
}
