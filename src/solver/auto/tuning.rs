//! Every constant of `auto` that is a choice, with its reason. None of them can change a verdict.

// Which method.

/// The most entries of a matrix-free operator that are worth storing.
pub const LARGEST_PROBED: usize = 1 << 23;
/// The most entries of a block whose Gram matrix is worth decomposing.
pub const LARGEST_BLOCK: usize = 2048;
/// The largest working set whose Gram matrix is formed.
pub const LARGEST_GRAM: usize = 4096;
/// The largest dense system that is factorised anew at every step.
pub const LARGEST_NEWTON: usize = 1500;
/// The least and the most products that a cheap method gets, before one that is sure but costly.
pub const LEAST_PRODUCTS: usize = 200;
pub const MOST_PRODUCTS: usize = 5000;
/// The relative gap to aim for under another rule, and the least that is ever aimed for.
pub const EXACT_AIM: f64 = 1e-13;
pub const LEAST_AIM: f64 = 1e-15;
/// Newton's method takes a step for each factor of e by which an exponential is too large.
pub const LARGEST_SCORE: f64 = 46.0;
pub const LARGEST_LOSS: f64 = 1e20;
/// The multiply-adds after which a step hands back, so that it can be cancelled.
pub const MOST_WORK: usize = 1 << 31;

// When round-off has won.

/// Rounds without progress, for the loops in which each round should gain digits.
pub const PATIENCE: usize = 3;
/// Progress is an error under this share of the least so far, or F falling by this share of itself.
pub const PROGRESS: f64 = 0.9;
pub const LEAST_FALL: f64 = 1e-14;

// The working set.

/// A block is a candidate once its gradient has this share of its threshold; the second after a short
/// step on a path.
pub const NEAR: [f64; 2] = [0.8, 0.94];
/// The fewest columns, and the fewest blocks, for which there is room in a step.
pub const LEAST_COLUMNS: usize = 32;
pub const LEAST_BLOCKS: usize = 8;
/// Continuation: thresholds are raised to this share of the largest gradient that is left out, which
/// the others would only fit. The level falls at least by the second factor in each step.
pub const BELOW_LEFT_OUT: f64 = 0.3;
pub const BELOW_LAST_LEVEL: f64 = 0.7;
/// With a penalty that is not convex, the level falls by the first factor in each step while few entries
/// are in use. Then it falls by the second, as gradients are cheap beside the rest.
pub const GRADUAL: [f64; 2] = [0.6, 0.8];
/// While the working set may still change, a step need only lower the violation by this factor; and
/// by the second, if each digit costs Newton steps with a curvature that is soon out of date, or may
/// be undone by a jump.
pub const ROUGH: f64 = 0.03;
pub const ROUGH_BY_NEWTON: f64 = 0.2;

// Newton steps.

/// The most between two looks at the whole gradient.
pub const NEWTON_STEPS: usize = 25;
/// A model's violation is lowered only by this factor, as the model is not the loss.
pub const FORCING: f64 = 0.05;
/// Armijo's share of the predicted fall, and enough trials to cross the range of a double.
pub const SUFFICIENT: f64 = 1e-4;
pub const MOST_TRIALS: usize = 60;
/// What a row costs in a step beside its entries of A, and a block in a pass, in multiply-adds.
pub const ROW_WORK: usize = 60;
pub const BLOCK_WORK: usize = 100;
/// An old curvature is kept only while a step with it lowers the violation by this factor.
pub const STALE_RATE: f64 = 0.6;
/// A fresh factor is taken to lower the violation by this factor in each step on the lengths of groups.
pub const FRESH_RATE: f64 = 0.02;
/// A step that changes the lengths by this share leaves the factor behind.
pub const LONG_STEP: f64 = 0.5;
/// A first move of this share of x is left for the second step to notice.
pub const IN_LINE: f64 = 3e-4;
/// The steps that Anderson's method mixes there.
pub const MIXED_STEPS: usize = 5;
/// After so many failures in a row it is left to Newton's method on x, which has a line search.
pub const MOST_FAILURES: usize = 2;
/// Such a solve takes about so many steps; and so many factors, alone and on a path.
pub const LENGTH_STEPS: usize = 7;
pub const LENGTH_FACTORS: [f64; 2] = [2.0, 0.4];
/// On a path the lengths alone finish a solve, if that costs fewer steps than the first, and the violation starts at the
/// second multiple of their reach. So a second try, or a Newton step that is one of many, gets all the digits.
pub const FINISH_STEPS: f64 = 4.0;
pub const FAR_BEYOND_REACH: f64 = 20.0;
/// Newton's method on groups factorises some so many times, where that is the main cost.
pub const GROUP_ROUNDS: usize = 8;

// Coordinate descent.

/// Passes between two extrapolations; the rate is looked at after twice as many.
pub const ANDERSON_MEMORY: usize = 6;
/// A period that lowers the violation by less than this factor gives the other order a try.
pub const SLOW: f64 = 0.03;
/// A shuffled order cannot be extrapolated, and makes up for it by longer steps.
pub const OVER_RELAXATION: f64 = 1.25;
/// Descent is tried if so many passes cost no more than the exact solve. It takes more where the Gram
/// matrix will serve later solves too: for sparse columns, with a curvature that lasts; for dense ones, on a path.
pub const LEAST_PASSES: usize = 16;
pub const LEAST_SPARSE_PASSES: [usize; 2] = [LEAST_PASSES, 30];
pub const LEAST_DENSE_PASSES: [usize; 2] = [20, 80];

// The active set.

/// So many entries may join at once, before anything is known of how many will stay.
pub const LEAST_BATCH: usize = 4;
/// A slope under the first share of its tolerance, and the second of the steepest in its solve, counts as 0.
pub const NEGLIGIBLE: [f64; 2] = [1e-3, 1e-6];
/// On a path, columns that are no longer wanted stay in the Gram matrix until they are one in so many.
pub const MOST_STALE: usize = 8;
/// An entry joins the active set only if its gradient is past its threshold by more than round-off.
pub const ENTRY_MARGIN: f64 = 1e-13;

// Conjugate gradients on sparse columns.

/// A step reads the columns so many times as fast as a pass of descent.
pub const CONJUGATE_GAIN: usize = 3;
/// The copy of the working set that they need costs as much as so many steps.
pub const COPY_PASSES: usize = 10;
/// Descent goes first, for as long as it has always been done within so many passes.
pub const QUICK_PASSES: usize = 12;
/// Seven digits take this many steps over ln(m/k), for k columns of m rows.
pub const STEPS_PER_RATE: f64 = 40.0;
/// What an entry of x costs in a step, in multiply-adds.
pub const ENTRY_WORK: usize = 20;
/// The products have seven digits, so one solve lowers the violation by no more than this factor.
pub const MOST_FALL: f64 = 2e-6;
/// A step ends where F rises by no more than this share of its first slope, which takes a few trials at most.
pub const LINE_SLOPE: f64 = 0.1;
pub const LINE_ROUNDS: usize = 30;

// Paths.

/// The referee is spared the start of a point if that is likely to miss the gap by this factor.
pub const FAR: f64 = 100.0;
/// With so many points to come, the referee is told to prepare for many products.
pub const LONG_PATH: usize = 15;
/// A step that changes ρ by less than this share lets in only blocks that were near their threshold.
pub const SHORT_CHANGE: f64 = 0.1;
/// Points are solved side by side down to this share of the last ρ, beyond which the support is not foreseen.
pub const ABREAST_SPAN: f64 = 0.5;
/// The working set has the blocks whose gradient is foreseen to reach the first share of their threshold.
/// After a rough solve those that have the second join, if any has the third.
pub const ABREAST_NEAR: [f64; 3] = [0.93, 0.93, 0.98];
/// What the first Newton steps ask of conjugate gradients: about what the model is then worth.
pub const ABREAST_FORCING: [f64; 3] = [0.01, 0.003, 1e-4];
/// The tolerances leave half the gap unused, which is worth some steps here.
pub const ABREAST_ENOUGH: f64 = 1.7;
/// Groups move along their rays alone once the violation is within this multiple of the rays' reach.
pub const AIMED: f64 = 2.0;
/// A point takes so many times less time side by side with others than alone.
pub const ABREAST_GAIN: usize = 2;
pub const ABREAST_ROUNDS: usize = 8;
/// A point that takes more steps than this has columns that are better served by their Gram matrix.
/// Where its factor would last, a step for every two entries in use is too many, within these limits.
pub const ABREAST_STEPS: [usize; 2] = [80, 400];

// Faces.

/// A Gram matrix costs about as many products as a direction does, for every so many of its columns.
pub const COLUMNS_PER_DIRECTION: usize = 48;
/// What an entry costs in a prox that may sort, in multiply-adds.
pub const PROX_WORK: usize = 300;
/// A step lowers FISTA's residual by the first factor while the working set grows. It never does by more
/// than the second, as it may then lack an entry.
pub const ROUGH_BY_FISTA: f64 = 0.1;
pub const MOST_GAINED: f64 = 5e-3;
/// FISTA is done once its residual is this share of the gradient times the gap that is aimed at.
pub const FINE: f64 = 1.0;
/// A model that promises to lower F by this many times its size is not to be followed further.
pub const MOST_PROMISED: f64 = 10.0;
/// After a step that was cut this short, each row gets more curvature: at first this share of the
/// largest, and then that times the third after each such step. A whole step divides it by as much.
pub const SHORT_STEP: f64 = 0.01;
pub const FIRST_STIFFENING: f64 = 1e-8;
pub const STIFFER: f64 = 30.0;

// Penalties that level off.

/// The levels that one step may go through.
pub const MOST_LEVELS: usize = 8;
/// The stepwise search looks at entries whose gradient has this share of their threshold. It is left
/// out where it would cost more than so many gradients, or the third number of multiply-adds.
pub const NEAR_FOR_SEARCH: f64 = 0.4;
pub const SEARCH_GRADIENTS: usize = 16;
pub const LEAST_SEARCH: usize = 1 << 21;
/// After its last gain it tries so many moves uphill, within the second number of multiply-adds. An
/// entry that has moved rests for the third number of them.
pub const MOST_UPHILL: usize = 20;
pub const UPHILL_WORK: usize = 200_000;
pub const REST: usize = 4;
/// The exact solves that such terms take in place of one, on dense and on sparse columns.
pub const TANGENT_ROUNDS: [usize; 2] = [6, 200];
/// A move must gain this share of what a term can cost, which round-off cannot.
pub const LEAST_GAIN: f64 = 1e-6;

// The inverse covariance.

/// The change of W in a sweep at which the gap is first worth its two factorisations.
pub const FIRST_CHANGE: f64 = 2e-4;
/// From this many sweeps on, extrapolating them is worth two factorisations; and the most in a step.
pub const MANY_SWEEPS: usize = 20;
pub const MOST_SWEEPS: usize = 200;
/// From a first W that may be nearer to singular than this, the sweeps would not get away.
pub const LEAST_ROOM: f64 = 1e-7;
/// The first tolerance of a column, as a share of the last sweep's change.
pub const COLUMN_TOLERANCE: f64 = 0.02;
/// The most rounds in which a column, or Newton's method on groups, lets more entries in.
pub const MOST_ROUNDS: usize = 40;

// The root search, the smoothed Newton method and the interior-point method.

/// The first factor of a search for a bracket, and that by which a smoothing narrows.
pub const STRIDE: f64 = 4.0;
/// The most steps of each, which is far more than 300 decades take.
pub const MOST_STEPS: usize = 400;
/// An interior step goes this share of the way to the boundary.
pub const TO_BOUNDARY: f64 = 0.99;
/// The relative gap at which an interior point's slopes are good enough to name columns.
pub const ROUGH_GAP: f64 = 3e-3;
/// As it cannot go on with more, it takes all columns once they cost no more than so many times its own.
pub const ALL_COLUMNS: usize = 6;
/// A factorisation is worth one more solve that lengthens its step for every so many of its rows.
pub const SIDE_PER_CORRECTOR: usize = 150;
pub const MOST_CORRECTORS: usize = 4;
/// The zeros that each try at a polish may move.
pub const SPARE_ENTRIES: [usize; 2] = [0, 8];
/// Steps of conjugate gradients that win back the digits which a Gram matrix has lost.
pub const REFINEMENTS: usize = 20;

// The method of multipliers.

/// What rounding the corners may take from F, as a share of it: at first, and at the least. A round that
/// is solved narrows it by the third, and one that stalls widens it as much.
pub const FIRST_ROUNDING: f64 = 1e-2;
pub const LEAST_ROUNDING: f64 = 1e-7;
pub const NARROWING: f64 = 0.1;
/// Slopes are residuals over the rounding, so that stays this far above the round-off of F, unless
/// rounds are solved there and yet gain little.
pub const ABOVE_ROUND_OFF: f64 = 1e8;
/// A round is solved to this share of the gap that it starts from.
pub const ROUND_SHARE: f64 = 0.01;
/// Rounds without progress after which round-off has won; and steps within one, where a root search may
/// take dozens to catch up with the method before it.
pub const ROUND_PATIENCE: usize = 10;
pub const PATIENCE_IN_ROUND: usize = 60;
/// The steps between two looks at a method that has no dual point of its own.
pub const STEPS_BETWEEN_LOOKS: usize = 10;
