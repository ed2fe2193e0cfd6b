//! Coordinate descent, with no working set and no extrapolation.
//!
//! A step is one pass: each block j in turn takes xⱼ⁺ = prox(xⱼ − ∇ⱼf(x)/Lⱼ), with its own Lipschitz
//! constant. For squares and single entries that is the exact minimum along the column.

use crate::linalg::Random;
use crate::operator::{Columns, Weighed};
use crate::problem::penalty::{Blocks, Spectrum};
use crate::solver::entry::Entry;
use crate::solver::need::Need;
use crate::solver::parameters::{Domain, Parameter, Parameters, SEED};
use crate::solver::parts::column_slopes::ColumnSlopes;
use crate::solver::{Oracle, Solver, Step};
use crate::{Error, Result};

const ORDER: Parameter = Parameter::new(
    "order",
    Domain::Choice(&["cyclic", "random"]),
    "the blocks in turn, or as many drawn with replacement (cyclic)",
);

pub const CD: Entry = Entry {
    name: "cd",
    label: "CD",
    summary: "coordinate descent; a step is one pass over the columns",
    needs: &[Need::Gradient, Need::ColumnsAndBlocks, Need::Lipschitz],
    parameters: &[ORDER, SEED],
    start,
};

struct CoordinateDescent {
    x: Vec<f64>,
    slopes: ColumnSlopes,
    /// Lⱼ. Like L, they are taken as given.
    constants: Vec<f64>,
    random: Option<Random>,
}

fn parts<'a>(oracle: &Oracle<'a>) -> Result<(Columns<'a>, &'a Blocks)> {
    (oracle.problem.operator().columns())
        .zip(oracle.problem.blocks())
        .ok_or_else(|| Error::unsupported("coordinate descent needs columns and blocks"))
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    let (columns, blocks) = parts(oracle)?;
    let slopes = ColumnSlopes::new(oracle, columns)?;
    let weighed = Weighed::new(columns, &slopes.curvature.weighing);
    let constant = |block| slopes.lipschitz(&weighed, blocks.members(&block));
    let all = 0..blocks.count(oracle.cols());
    let constants = oracle.untimed(|| all.map(constant).collect::<Result<_>>())?;
    let is_random = parameters.choice(&ORDER) == Some("random");
    Ok(Box::new(CoordinateDescent {
        x: oracle.start(),
        slopes,
        constants,
        random: is_random.then(|| Random::new(parameters.seed())),
    }))
}

impl Solver for CoordinateDescent {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let (columns, blocks) = parts(oracle)?;
        let weighing = self.slopes.curvature.weighing.clone();
        let weighed = Weighed::new(columns, &weighing);
        let [mut old, mut new, mut curvatures, mut work] = [(); 4].map(|()| Vec::new());
        let (count, mut read) = (self.constants.len(), 0);
        for turn in 0..count {
            let drawn = |random: &mut Random| (random.uniform() * count as f64) as usize;
            let block = self.random.as_mut().map_or(turn, drawn);
            let members = blocks.members(&block);
            old.clear();
            new.clear();
            curvatures.clear();
            for &k in members {
                old.push(self.x[k]);
                new.push(self.slopes.slope(oracle, columns, k));
                curvatures.push(self.constants[block]);
                read += columns.entries(k);
            }
            let hessian = Spectrum {
                values: &curvatures,
                vectors: None,
            };
            (blocks.terms).prox(block, &old, hessian, &mut new, &mut work);
            for (&k, &value) in members.iter().zip(&new) {
                if value != self.x[k] {
                    self.slopes.add(oracle, &weighed, k, value - self.x[k]);
                    self.x[k] = value;
                    read += columns.entries(k);
                }
            }
        }
        (oracle.operator).add(read as f64 / columns.all_entries().max(1) as f64);
        oracle.count(|calls| calls.prox += 1);
        Ok(Step::default())
    }

    fn x(&self) -> &[f64] {
        &self.x
    }
}
