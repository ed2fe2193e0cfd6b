//! The settings of a race, through the public API.

use proxbench::{Benchmark, Builtin, DenseMatrix, L1, Measure, Problem, Squares, Status, Stored};

#[test]
fn a_race_is_tracked_limited_and_kept() {
    let a = DenseMatrix::from(&ndarray::array![[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]]);
    let (loss, penalty) = (Squares::new(vec![1.0, 2.0, 4.0]), L1::new(0.1));
    let lasso = Problem::new(Stored::dense(a), loss.unwrap(), penalty.unwrap()).unwrap();
    let lasso = lasso.starting_at(&[3.0, 0.0]).unwrap();
    let results = Benchmark::new()
        .solver("ista".parse::<Builtin>().unwrap())
        .track([Measure::Nonzeros, Measure::Gap])
        .max_mult(30)
        .max_seconds(1e6)
        .repeats(2)
        .keep_x(true)
        .run("small", &lasso)
        .unwrap();
    assert_eq!(results.status("ista"), Some(Status::MaxMult));
    let last = results.rows().last().unwrap();
    assert!(last.counted && (28..=30).contains(&last.mult));
    assert_eq!(lasso.objective(results.x("ista").unwrap()), last.objective);
    let gaps = results.tracked("ista", Measure::Gap).unwrap();
    let error = 1.0 - results.optimum().unwrap() / last.objective;
    assert!(gaps.len() == last.iter && gaps[last.iter - 1] >= error);
    assert_eq!(results.tracked("ista", Measure::Nonzeros).unwrap()[0], 1.0);

    let folder = tempfile::tempdir().unwrap();
    results.write(folder.path()).unwrap();
    assert!(folder.path().join("x/ista.npy").is_file());
}
