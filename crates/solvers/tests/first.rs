//! A direct solve undoes a product.
use pathline_solvers::*;
#[test]
fn solves() {
    for n in [0, 1, 2, 50] {
        let mut t = sprs::TriMatI::<f64, u32>::new((n, n));
        for i in 0..n {
            t.add_triplet(i, i, 3.0);
            if i > 0 {
                t.add_triplet(i, i / 2, -0.9);
                t.add_triplet(i / 2, i, -0.9);
            }
        }
        let a: Matrix = t.to_csr();
        let exact: Vec<f64> = (0..2 * n).map(|i| i as f64).collect();
        let (mut b, mut x) = (vec![0.0; 2 * n], vec![0.0; 2 * n]);
        multiply(&a, &exact, &mut b);
        Direct
            .prepare(System::new(a))
            .unwrap()
            .solve(&b, &mut x, 0.0)
            .unwrap();
        assert!(x.iter().zip(&exact).all(|(x, e)| (x - e).abs() < 1e-11));
    }
}
