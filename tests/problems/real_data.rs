//! The gene sets, from the folder that `PROXBENCH_DATA` names.

use crate::Place;

#[test]
#[ignore = "needs PROXBENCH_DATA"]
fn alm_reaches_the_known_optima_before_psm_and_vsm() {
    let data = std::env::var_os("PROXBENCH_DATA").expect("PROXBENCH_DATA is not set");
    let place = Place::with_cases();
    for (file, set, optimum, published) in [
        ("Lymph.mat", "lymph", 813.260437, 60),
        ("ER_692.mat", "er", 923.104246, 80),
    ] {
        std::fs::copy(std::path::Path::new(&data).join(file), place.path(file)).unwrap();
        let alm = &place.bench(&format!("{set} --data-dir . --solvers alm"))[0];
        assert!(alm.reached && alm.iter <= 2 * published, "{alm:?}");
        assert!(
            (-1e-6..=1e-3).contains(&(alm.objective - optimum)),
            "{alm:?}"
        );
        let limit = alm.iter;
        let rivals = place.bench(&format!(
            "{set} --data-dir . --solvers psm,vsm --max-iter {limit}"
        ));
        assert!(
            rivals.iter().all(|row| !row.reached && row.iter == limit),
            "{rivals:?}"
        );
    }
}
