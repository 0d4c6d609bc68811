//! The enumerations as they cross the ABI. No value here may ever change.

use crate::{Direction, Error, Kind, Sort};

/// A term of one context. Equal handles are equal terms.
pub type qlia_term = u64;
/// QLIA_OK, or one of the QLIA_ERROR_ constants.
pub type qlia_status = i32;
/// QLIA_SAT, QLIA_UNSAT, QLIA_UNKNOWN or QLIA_ERROR.
pub type qlia_result = i32;
/// QLIA_SORT_INT or QLIA_SORT_BOOL. In a theory, also a sort from qlia_theory_mk_sort.
pub type qlia_sort = i32;
/// One of the QLIA_KIND_ constants. Operators have the meaning that SMT-LIB gives them.
pub type qlia_kind = i32;
/// QLIA_MINIMIZE or QLIA_MAXIMIZE.
pub type qlia_direction = i32;
/// One of the QLIA_OPTIMUM_ constants.
pub type qlia_optimum = i32;
/// An expression of one theory. Equal handles are equal expressions, and QLIA_NULL_TERM is none.
pub type qlia_expr = u64;
/// One of the QLIA_STEP_ constants.
pub type qlia_step = i32;

/// No term: what a failed constructor returns.
pub const QLIA_NULL_TERM: qlia_term = 0;

/// The call succeeded.
pub const QLIA_OK: qlia_status = 0;
/// An argument is wrong: a pointer, a sort, their number, a foreign term, an unknown option.
pub const QLIA_ERROR_ARGUMENT: qlia_status = 1;
/// The input is well formed, but is not linear integer arithmetic.
pub const QLIA_ERROR_UNSUPPORTED: qlia_status = 2;
/// The call does not fit the object's state, such as asking for a model after QLIA_UNSAT.
pub const QLIA_ERROR_STATE: qlia_status = 3;
/// SMT-LIB text is malformed.
pub const QLIA_ERROR_SYNTAX: qlia_status = 4;
/// The input is past a stated limit on size.
pub const QLIA_ERROR_LIMIT: qlia_status = 5;
/// A limit, an interrupt or the termination callback stopped the call. It can be made again.
pub const QLIA_ERROR_STOPPED: qlia_status = 6;
/// A number does not fit int64_t. Ask for it as a string.
pub const QLIA_ERROR_RANGE: qlia_status = 7;
/// A defect in qlia. The solver or set in which it happened may refuse every call but its free.
pub const QLIA_ERROR_INTERNAL: qlia_status = 8;

/// The assertions have a model.
pub const QLIA_SAT: qlia_result = 10;
/// They have none.
pub const QLIA_UNSAT: qlia_result = 20;
/// The check was stopped; qlia_solver_get_reason_unknown tells why. The solver can be used again.
pub const QLIA_UNKNOWN: qlia_result = 0;
/// The check failed; qlia_last_status and qlia_last_error tell why.
pub const QLIA_ERROR: qlia_result = -1;

/// The integers.
pub const QLIA_SORT_INT: qlia_sort = 1;
/// True and false.
pub const QLIA_SORT_BOOL: qlia_sort = 2;

/// `not`, of one.
pub const QLIA_KIND_NOT: qlia_kind = 1;
/// `and`, of two or more.
pub const QLIA_KIND_AND: qlia_kind = 2;
/// `or`, of two or more.
pub const QLIA_KIND_OR: qlia_kind = 3;
/// `xor`, of two or more.
pub const QLIA_KIND_XOR: qlia_kind = 4;
/// `=>`, of two or more, grouped from the right.
pub const QLIA_KIND_IMPLIES: qlia_kind = 5;
/// `ite`, of a condition and two branches of one sort.
pub const QLIA_KIND_ITE: qlia_kind = 6;
/// `=`, a chain of two or more of one sort.
pub const QLIA_KIND_EQ: qlia_kind = 7;
/// `distinct`, pairwise, of two or more of one sort.
pub const QLIA_KIND_DISTINCT: qlia_kind = 8;
/// `<=`, a chain of two or more.
pub const QLIA_KIND_LE: qlia_kind = 9;
/// `<`, a chain of two or more.
pub const QLIA_KIND_LT: qlia_kind = 10;
/// `>=`, a chain of two or more.
pub const QLIA_KIND_GE: qlia_kind = 11;
/// `>`, a chain of two or more.
pub const QLIA_KIND_GT: qlia_kind = 12;
/// `+`, of two or more.
pub const QLIA_KIND_ADD: qlia_kind = 13;
/// `-`, grouped from the left. With one argument it makes a QLIA_KIND_NEG.
pub const QLIA_KIND_SUB: qlia_kind = 14;
/// `-`, of one.
pub const QLIA_KIND_NEG: qlia_kind = 15;
/// `*`, of two or more, of which at most one is not constant.
pub const QLIA_KIND_MUL: qlia_kind = 16;
/// `div` by non-zero constants, grouped from the left. The remainder is never negative.
pub const QLIA_KIND_DIV: qlia_kind = 17;
/// `mod` by a non-zero constant. The result is never negative.
pub const QLIA_KIND_MOD: qlia_kind = 18;
/// `abs`, of one.
pub const QLIA_KIND_ABS: qlia_kind = 19;
/// A number or a truth value. This kind and the next three are not for qlia_mk_term.
pub const QLIA_KIND_VALUE: qlia_kind = 20;
/// A variable.
pub const QLIA_KIND_VAR: qlia_kind = 21;
/// `forall`. Its children are the variables, then the body.
pub const QLIA_KIND_FORALL: qlia_kind = 22;
/// `exists`. Its children are the variables, then the body.
pub const QLIA_KIND_EXISTS: qlia_kind = 23;
/// In a theory, a constant or a function of a host. In a term, a function or a power that SMT-LIB text has applied,
/// whose children are a variable with the function's name, then the arguments.
pub const QLIA_KIND_APPLY: qlia_kind = 24;
/// An array's element at an index. This kind and those after it are for expressions of a theory alone.
pub const QLIA_KIND_SELECT: qlia_kind = 25;
/// An array, with another element at an index.
pub const QLIA_KIND_STORE: qlia_kind = 26;
/// The array that has its one argument at every index.
pub const QLIA_KIND_CONST_ARRAY: qlia_kind = 27;
/// The body of a quantifier, followed by the terms of one pattern. For more patterns it is nested.
pub const QLIA_KIND_PATTERN: qlia_kind = 28;
/// That a function is, for all values of some variables, a term. Its children are the variables, then the term.
pub const QLIA_KIND_DEFINE: qlia_kind = 29;
/// A constant that qlia made up. The host makes a new one for it.
pub const QLIA_KIND_FRESH: qlia_kind = 30;

/// Check the user's solver as it is, for the given time. Reply with the result.
pub const QLIA_STEP_ATTEMPT: qlia_step = 1;
/// Reply with the assertions that cores leave out. If it has a time, they only serve to plan the turns, and
/// a host that runs out of that time replies with QLIA_NULL_TERM.
pub const QLIA_STEP_ASSERTIONS: qlia_step = 2;
/// Reply with the assumptions, and the assertions that cores are made of.
pub const QLIA_STEP_ASSUMPTIONS: qlia_step = 3;
/// Empty the side solver, and assert the expressions there.
pub const QLIA_STEP_RESTART: qlia_step = 4;
/// Assert the expressions in the side solver.
pub const QLIA_STEP_ASSERT: qlia_step = 5;
/// Check the side solver for the given time, with the expressions as assumptions. Reply with the result.
pub const QLIA_STEP_CHECK: qlia_step = 6;
/// Reply with the value of each expression in the side solver's model, or QLIA_NULL_TERM where it has none.
pub const QLIA_STEP_VALUES: qlia_step = 7;
/// Reply with those of the expressions that are in the side solver's core.
pub const QLIA_STEP_CORE: qlia_step = 8;
/// The check is over, and the result of the last attempt stands.
pub const QLIA_STEP_DONE: qlia_step = 9;
/// The check is over. The expressions imply the problem, and hold in the side solver's model.
pub const QLIA_STEP_SAT: qlia_step = 10;
/// The check is over. The expressions are assumptions that conflict with the assertions.
pub const QLIA_STEP_UNSAT: qlia_step = 11;
/// The check is over, and qlia_theory_get_reason_unknown tells why it has no answer.
pub const QLIA_STEP_UNKNOWN: qlia_step = 12;

/// Seek the least value.
pub const QLIA_MINIMIZE: qlia_direction = 1;
/// Seek the greatest value.
pub const QLIA_MAXIMIZE: qlia_direction = 2;

/// There is a best value.
pub const QLIA_OPTIMUM_FINITE: qlia_optimum = 1;
/// Every value is bettered by another.
pub const QLIA_OPTIMUM_UNBOUNDED: qlia_optimum = 2;
/// There is no value at all: the set is empty.
pub const QLIA_OPTIMUM_EMPTY: qlia_optimum = 3;

/// A Rust enumeration that has a number in C.
pub(super) trait Coded: Sized {
    fn decode(code: i32) -> Result<Self, Error>;
    fn code(self) -> i32;
}

macro_rules! coded {
    ($type:ident $name:literal: $($variant:ident $code:ident,)*) => {
        impl Coded for $type {
            #[inline]
            fn decode(code: i32) -> Result<$type, Error> {
                match code {
                    $($code => Ok($type::$variant),)*
                    _ => Err(Error::argument(format!("{code} is not a {}", $name))),
                }
            }

            fn code(self) -> i32 {
                match self {
                    $($type::$variant => $code,)*
                }
            }
        }
    };
}

coded!(Sort "qlia_sort": Int QLIA_SORT_INT, Bool QLIA_SORT_BOOL,);
coded!(Direction "qlia_direction": Minimize QLIA_MINIMIZE, Maximize QLIA_MAXIMIZE,);
coded! { Kind "qlia_kind":
    Not QLIA_KIND_NOT, And QLIA_KIND_AND, Or QLIA_KIND_OR, Xor QLIA_KIND_XOR, Implies QLIA_KIND_IMPLIES,
    Ite QLIA_KIND_ITE, Eq QLIA_KIND_EQ, Distinct QLIA_KIND_DISTINCT, Le QLIA_KIND_LE, Lt QLIA_KIND_LT,
    Ge QLIA_KIND_GE, Gt QLIA_KIND_GT, Add QLIA_KIND_ADD, Sub QLIA_KIND_SUB, Neg QLIA_KIND_NEG, Mul QLIA_KIND_MUL,
    Div QLIA_KIND_DIV, Mod QLIA_KIND_MOD, Abs QLIA_KIND_ABS, Value QLIA_KIND_VALUE, Var QLIA_KIND_VAR,
    Forall QLIA_KIND_FORALL, Exists QLIA_KIND_EXISTS, Apply QLIA_KIND_APPLY,
}
