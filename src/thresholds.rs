//! The solver's thresholds, each with its reason. None bears on what an answer is, only on how soon it comes and how
//! long it is. Work is counted, at some ten nanoseconds a unit, and a size is that of a formula as a tree.

use crate::runtime::rounds::Round;

// The normal form.

/// A longer sum is not copied from term to term, or a chain of additions would cost its length squared.
pub(crate) const SHORT_SUM: usize = 16;
/// Each choice lists its variables. One with more gets a name, or a chain of them would cost its length squared.
pub(crate) const WIDEST_CHOICE: usize = 400;
/// A choice is shared, so it counts for no more than this. That is enough to keep the rules from doubling it.
pub(crate) const CHOICE_SIZE: u32 = 20;
/// An atom with this many cases costs the engines less as those cases than with a variable for each choice.
pub(crate) const FEW_CASES: u32 = 16;
/// Outside any block, that holds for sums up to this long. Each case of a longer one would be another long row.
pub(crate) const SPLIT_SUM: usize = 3;
/// Each atom that reads a table is split into a formula as long as the table, up to this many for each entry.
pub(crate) const TABLE_READS: usize = 12;
/// A table with more values is known by its range alone.
pub(crate) const MOST_LISTED_VALUES: usize = 512;
/// A formula that is this large as a tree, and larger than the store, is much shared.
pub(crate) const SHARED_TREE: usize = 500;
/// Up to this many variables, each node of a much shared formula remembers its own.
pub(crate) const NARROW_SUPPORT: usize = 128;
/// A disjunction with this many cases is read as a relation.
pub(crate) const WIDE: usize = 32;
/// Below this size, walking a formula as a tree is cheaper than remembering anything about it.
pub(crate) const SMALL_TREE: usize = 24;
/// A sum with more terms is cut into a chain for automata, since each term doubles their alphabet.
pub(crate) const CHAINED_SUM: usize = 8;
/// A conjunction this short is merged into its parent. Merging longer ones would make a chain
/// of conjunctions cost its length squared.
pub(crate) const MERGED_LENGTH: usize = 32;

// The rules.

/// A definition is read as a tree, once for each of its variables. A check does well without the large
/// ones, and an elimination does not.
pub(crate) const DEFINITION_SIZE: [usize; 2] = [100, 2000];
/// The cases of a definition are compared in pairs.
pub(crate) const MOST_GUARDS: usize = 24;
/// In a check, the work for each node of a block to put its definitions in, and to go on with the rules from there.
pub(crate) const DEFINITION_WORK: u64 = 400;
/// Test points may lengthen a block by this percentage at each effort, and this much more. Regions do better beyond.
pub(crate) const EXPANSION_GROWTH: (usize, usize) = (30, 20);
/// Each test point copies the parts that mention the variable.
pub(crate) const MOST_TEST_POINTS: usize = 8;
/// A variable is left to the engines if its conjuncts are larger than this in all. Each rule
/// rebuilds them, and doing that for every variable of a large formula would be quadratic.
pub(crate) const MAX_FOCUS: usize = 1000;
/// Each focus copies its atoms, so only this many variables of long sums get one in a round.
pub(crate) const MAX_LONG_FOCI: usize = 128;
/// The size and the cases of a block that is taken into its one disjunction. Each case may cost an optimisation.
pub(crate) const DISTRIBUTED_BLOCK: (usize, usize) = (40, 4);
/// A quantifier is pushed into a disjunction up to this size. A try that fails is wasted, round after round.
pub(crate) const LOCAL_DISJUNCTION: usize = 64;
/// Another round of rules reads every conjunct, so it needs a change for each this many.
pub(crate) const PARTS_PER_CHANGE: usize = 100;
/// The most cases of one split at the lowest effort.
pub(crate) const MAX_SPLIT: u64 = 12;
/// How many floors, side by side or nested, a range looks through. Each doubles the work.
pub(crate) const FLOOR_DEPTH: usize = 4;
/// The most lines that may take the place of a congruence.
pub(crate) const MAX_LINES: usize = 2;
/// Both values of an integer, and of a Boolean, are tried if its conjuncts are this small. That doubles them.
pub(crate) const DOUBLED_FOCUS: (usize, usize) = (16, 12);
/// The nodes that one analysis of a variable may visit, as a tree.
pub(crate) const TREND_FUEL: usize = 600;
/// The largest part that an inner conjunction simplifies by its neighbours. Larger ones are
/// often shared, and would be copied once for each place where they stand.
pub(crate) const REACH: usize = 48;
/// A chain of consequences is followed this far; the engines follow the rest.
pub(crate) const CONTEXT_ROUNDS: usize = 6;
/// A longer definition is put in only where it stands in few and plain places.
pub(crate) const SHORT_DEFINITION: usize = 6;
/// Up to this many parts are compared in all pairs, and more only where their shapes agree.
pub(crate) const ALL_PAIRS: usize = 6;
/// A part is compared with at most this many others, in a state and in the input.
pub(crate) const MAX_RIVALS: [usize; 2] = [256, 8];
/// The steps of one comparison, which also bounds its depth.
pub(crate) const SUBSUMPTION_FUEL: usize = 120;
/// The work of a speculation at the lowest effort: a quarter of what search gets first.
pub(crate) const SPECULATION_WORK: u64 = 25_000;
/// Larger blocks are for the search engine.
pub(crate) const SPECULATION_SIZE: usize = 150;
/// So are blocks with more variables, each of which multiplies the cases.
pub(crate) const SPECULATION_VARS: usize = 10;
/// The largest conjuncts of one variable that are tried by themselves.
pub(crate) const MAX_LOCAL_SIZE: usize = 40;
/// A speculation's result may be this many times the block, and this much more. Search does better than a larger one.
pub(crate) const SPECULATION_GROWTH: (usize, usize) = (8, 40);
/// The work for one subset sum at the lowest effort.
pub(crate) const SUBSET_SUM_WORK: u64 = 400_000;
/// With fewer summands, search tries them all soon enough.
pub(crate) const MIN_CHOICES: usize = 8;
/// The values of one summand are listed, and each shifts the table of sums.
pub(crate) const MAX_OPTIONS: usize = 64;
/// They are listed by trying the variables of the summand.
pub(crate) const MAX_CHOICE_VARS: usize = 12;
/// Each gap among the sums becomes a clause.
pub(crate) const MAX_GAPS: usize = 5000;
/// An engine's work on the optimum of one block at the lowest effort.
pub(crate) const OPTIMUM_WORK: u64 = 150_000;
/// How many shifts of a variable are tried.
pub(crate) const MAX_SHIFTS: usize = 3;
/// The largest block that is shifted, or decided if it is closed.
pub(crate) const OPTIMUM_SIZE: usize = 200;
/// The work that a join may take for each node of its inputs.
pub(crate) const JOIN_WORK: u64 = 400;
/// A relation is joined on at most this many of its columns at a time.
pub(crate) const MAX_COLUMNS: usize = 16;

// The engines.

/// After this many steps beyond one for each column, Bland's rule takes over, which cannot cycle.
pub(crate) const PATIENCE: usize = 50;
/// How many literals of a disjunction are looked at for one that costs nothing.
pub(crate) const MAX_ALTERNATIVES: usize = 8;
/// The conflicts in each unit of Luby's sequence of restarts.
pub(crate) const RESTART_UNIT: u64 = 64;
/// The fewest conflicts between two restarts, each of which has to rebuild the trail.
pub(crate) const RESTART_GAP: u64 = 16;
/// The conflicts of the first stretch of one kind of restarts. The n-th ends at n² times as many.
pub(crate) const FIRST_STRETCH: u64 = 1000;
/// The conflicts before the learnt clauses are first reduced, and how many more each time.
pub(crate) const REDUCTION_GAP: (u64, u64) = (2000, 100);
/// A lemma with at most the first glue is kept for good, and with the second for longer after each use.
pub(crate) const GLUE_TIERS: (u32, u32) = (2, 6);
/// How far back a literal of a lemma is followed to show that the others imply it.
pub(crate) const MINIMISATION_DEPTH: usize = 12;
/// A search that takes more work counts as hard.
pub(crate) const EASY_WORK: u64 = 500_000;
/// A variable with this share of a new bump is decided though nothing asks for it. That lasts some 80 conflicts.
pub(crate) const HOT: f64 = 1e-3;
/// A longer row waits for the short ones, which may change many of its terms.
pub(crate) const LONG_ROW: u32 = 12;
/// After one decision, rows may tighten one bound this often. More is the sign of a cycle.
pub(crate) const MAX_CREEP: u32 = 12;
/// The simplex may run up this debt, so a small problem always has it.
pub(crate) const FIRST_SIMPLEX_WORK: u64 = 50_000;
/// A run may take that much at first, and this much more for each column.
pub(crate) const COLUMN_WORK: u64 = 400;
/// Its credit for a unit of other work: at least, while no run has ended, and if it finds every conflict.
pub(crate) const SIMPLEX_RATES: [f64; 3] = [0.05, 1.0, 200.0];
/// While the simplex has no credit, a variable with a range up to this is halved without it.
pub(crate) const NARROW_RANGE: i128 = 64;
/// An objective with fewer terms is soon found from below.
pub(crate) const LEAST_CORE_TERMS: usize = 12;
/// The work of one try to do without a member of a core: a few conflicts.
pub(crate) const SHRINKING_WORK: u64 = 5000;
/// The work of a try for a much better model, at first. Each that fails gives the next a quarter more.
pub(crate) const FIRST_PROBE_WORK: u64 = 400_000;
/// Floating point is tried from this many variables on, and up to this many cells. Below, exact numbers stay short.
pub(crate) const ROUNDED_SIZES: (usize, usize) = (8, 40_000);
/// Fewer tasks have few enough orders.
pub(crate) const LEAST_CLIQUE: usize = 5;
/// The most decisions between two looks for an overload.
pub(crate) const MAX_OVERLOAD_GAP: u32 = 50;
/// Variables with up to this many values get a literal for each, if they have as many disequalities as half of that.
pub(crate) const MOST_VALUES: usize = 128;
/// What is left of a variable's activity after a conflict. MiniSat keeps 0.95, which is too long a memory here.
pub(crate) const DECAY: f64 = 0.92;
/// Up to this many columns, the true width of every row is worth two linear programs.
pub(crate) const FEW_COLUMNS: usize = 10;
/// The work that a block's solver does before its automaton is first tried.
pub(crate) const FIRST_AUTOMATON_WORK: u64 = 30_000;
/// How many of a block's latest regions are looked through before it is solved again.
pub(crate) const RECALLED_REGIONS: usize = 16;
/// A block first gets instances at this witness, and again whenever their number has doubled. Most need fewer.
pub(crate) const FIRST_INSTANCE: usize = 8;
/// From about this many candidates, going through their orders costs more than a chain of comparisons.
pub(crate) const FIRST_TOURNAMENT: usize = 16;
/// Each comparison copies the body with a term for every variable, which is too dear with more of them.
pub(crate) const MOST_TOURNAMENT_VARS: usize = 200;
/// A longer sum keeps its row, which is cheaper to update than the sum is to evaluate.
pub(crate) const MAX_DORMANT_SUM: usize = 10;
/// The work of the first try of the complete procedure. Each failure doubles it.
pub(crate) const FIRST_LATTICE_WORK: u64 = 40_000;
/// Branches before that first try.
pub(crate) const FIRST_BRANCHES: u32 = 3;
/// The longest period that is looked for.
pub(crate) const MAX_PERIOD: usize = 1 << 12;

// The schedule.

/// The search engine's work for each node of a problem, on top of its first share.
pub(crate) const SEARCH_WORK: u64 = 300;
/// The incremental solver starts again at this many times its first size, and this much more.
pub(crate) const SPARE_ATOMS: (usize, usize) = (3, 300);
/// Search first gets a problem without quantifiers as it was given, if it is this large. The rules would cost more than most such take.
pub(crate) const WIDE_SIZE: u64 = 500;
/// The work for each node of such a problem that lets search read it, and decide it if it is easy.
pub(crate) const READING_WORK: u64 = 80;
/// The rules' version of such a problem gets the larger share if they leave at most this percentage of its variables.
pub(crate) const WORTHWHILE_REDUCTION: usize = 70;
/// The rules go first where this percentage of the conjuncts define one variable by another.
pub(crate) const DEFINITION_SHARE: usize = 80;
/// What the work of a view counts for: if it is the likely one, until the rules have ended, and if it is the other.
pub(crate) const VIEW_WEIGHTS: [u64; 3] = [1, 4, 12];
/// The boxes in which a small model is sought, in bits. A model within the second is left as it is.
pub(crate) const SMALL_BITS: [u64; 4] = [13, 19, 31, 63];
/// A relaxation keeps the floors whose divisors have no more bits, since their residues are soon gone through.
pub(crate) const RELAXED_BITS: u64 = 3;
/// Search first gets the problem as it was written in this round. The rules help with nearly all that end sooner.
pub(crate) const WRITTEN_ROUND: Round = Round(2);
/// With no more variables than this there is no long chain of choices, and that search gets a quarter of its share.
pub(crate) const FEW_VARIABLES: usize = 10;
/// Threads start in this round. Before it, copying the core would cost more than they save.
pub(crate) const RACING_ROUND: Round = Round(3);
/// Each of these numbers of tracks that a problem exceeds halves the share of automata.
pub(crate) const WIDTHS: [usize; 5] = [7, 9, 11, 13, 16];
/// How many values after a point are tried by membership before the solver looks for the next.
pub(crate) const NEIGHBOURS: i64 = 256;
/// A second opinion may take this much work, and four times that of the check itself.
pub(crate) const OPINION_WORK: u64 = 5_000_000;

// Elimination.

/// What shortening may take on a formula of few variables, however quick the elimination was: enough to find a hull.
pub(crate) const SHORTENING_WORK: u64 = 12_000;
/// With less work than this for each argument, the search engine would do little more than read the formula.
pub(crate) const LEAST_WORK_PER_ARGUMENT: u64 = 150;
/// What it may go on for with each argument that it saves: a few questions to the search engine.
pub(crate) const WORK_PER_GAIN: u64 = 3000;
/// A question is first tried on the latest points, which answer most at a hundredth of the cost.
pub(crate) const RECALLED_POINTS: usize = 6;
/// Pieces over more variables seldom have an exact hull.
pub(crate) const MOST_HULL_VARS: usize = 8;
/// By the number of variables, the greatest coefficient in a face that no piece has. That makes some hundred faces.
pub(crate) const DIRECTION_COEFFICIENTS: [i64; 5] = [0, 1, 7, 3, 1];
/// The conjuncts of two cases are compared in pairs.
pub(crate) const MOST_FUSED: usize = 40;
/// The latest conjunctions with a given part that are looked for in each new one.
pub(crate) const RECALLED_GROUPS: usize = 8;
/// A typical hull is this long for each variable. What a result of few variables has beyond that is credited as a gain to come.
pub(crate) const HULL_LENGTH: usize = 10;
/// Regions that are longer than their block are worth a second way of eliminating. Under the first of these lengths
/// there is too little to gain, and over the second there is always enough.
pub(crate) const COVER_LENGTHS: (usize, usize) = (32, 200);
/// A modulus with more bits is taken for the size of a machine word, around which few sums wrap.
pub(crate) const WRAPPING_BITS: u64 = 8;

// Interpolation.

/// A piece may take this many walls more than its core has literals, since some of them fall again.
pub(crate) const SPARE_WALLS: usize = 4;
/// From this round on, a side that the rules have left without quantifiers will do, though it does not generalise.
pub(crate) const EXACT_IMAGE_ROUND: Round = Round(3);

// Terms that are linear in meaning alone.

/// A factor with a longer range is split into its binary digits, and not into its values.
pub(crate) const FEW_FACTORS: usize = 16;
/// Search may have to try each combination of those digits.
pub(crate) const FACTOR_BITS: u64 = 16;
/// Nor does a divisor or a power get a case for each value in a longer range than this.
pub(crate) const FEW_DIVISORS: usize = 1024;
/// After this many single values, the solver is asked for the range of an argument, which costs two optima.
pub(crate) const VALUES_BEFORE_RANGE: usize = 6;
/// An argument with no short range and more values than this is taken to have no end of them.
pub(crate) const MOST_CASES: usize = 64;
/// Cases for such an argument are guesses. They may go on for this much work, and this many times that before them.
pub(crate) const GUESSING_WORK: (u64, u64) = (30_000_000, 8);
/// An application that has contradicted this many others is compared with all the rest.
pub(crate) const CLASHES_BEFORE_ALL: usize = 4;

// Counting.

/// Up to this many variables, cones get more work than partial sums, and with more they get less. A box has a vertex
/// for each subset of its variables.
pub(crate) const FEW_DIMENSIONS: usize = 8;
/// By how many halvings the other way falls short.
pub(crate) const SECOND_TACTIC: u32 = 3;
/// Cones are quick in so few dimensions, whatever the numbers.
pub(crate) const TRIVIAL_DIMENSIONS: usize = 3;
/// A variable with more values is not gone through one by one.
pub(crate) const MOST_STEPS: usize = 4096;
/// A variable with at most this many values, such as the number of a huge tile, is gone through before any cones.
pub(crate) const MOST_SLICES: usize = 8;
/// A power series is written out if that takes less than the first cones would, or else where cones are not wanted and it
/// fits in memory.
pub(crate) const SERIES_LENGTHS: (usize, usize) = (2000, 1 << 22);
