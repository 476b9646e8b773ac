//! Simulated reads, held against the genomes that they came from.

use proptest::prelude::{ProptestConfig, proptest};
use proptest::test_runner::RngSeed;
use pyspam_dna::Dna;
use pyspam_reads::{Assembly, assemble};
use pyspam_runtime::{Control, Error};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

struct Lab(Pcg64);

impl Lab {
    fn new(seed: u64) -> Self {
        Self(Pcg64::seed_from_u64(seed))
    }

    fn genome(&mut self, length: usize) -> String {
        (0..length).map(|_| char::from(b"ACGT"[self.0.random_range(0..4)])).collect()
    }

    /// From both strands. A fifth of the errors are insertions, and a fifth deletions.
    fn reads(&mut self, genome: &str, depth: f64, length: usize, error: f64) -> Vec<String> {
        let read = |_| {
            let start = self.0.random_range(0..=genome.len() - length);
            let mut read = String::new();
            for base in genome[start..start + length].chars() {
                match self.0.random_bool(error).then(|| self.0.random_range(0..5)) {
                    None => read.push(base),
                    Some(0) => read += &format!("{base}{}", self.genome(1)),
                    Some(1) => {}
                    Some(kind) => read.extend("ACGT".chars().filter(|&other| other != base).nth(kind - 2)),
                }
            }
            if self.0.random() { reversed(&read) } else { read }
        };
        (0..(depth * genome.len() as f64) as usize / length).map(read).collect()
    }
}

fn reversed(text: &str) -> String {
    text.chars().rev().map(|base| char::from(b"TGCA"["ACGT".find(base).unwrap()])).collect()
}

fn mutated(text: &str, at: usize) -> String {
    format!("{}{}{}", &text[..at], reversed(&text[at..=at]), &text[at + 1..])
}

fn run(reads: &[String]) -> Option<Assembly> {
    assemble(&Dna::from_contigs(reads), 0, &Control::default()).unwrap()
}

fn contigs(assembly: &Assembly) -> Vec<String> {
    let letter = |at| char::from(b"ACGT"[usize::from(assembly.dna.code(at))]);
    assembly.dna.runs().map(|run| run.map(letter).collect()).collect()
}

fn holds(text: &str, part: &str) -> bool {
    text.contains(part) || text.contains(&reversed(part))
}

fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() < share, "{found} is not {expected}");
}

#[test]
fn contigs_and_estimates_are_right_for_each_kind_of_read() {
    for (size, depth, length, error, least) in [
        (20_000, 30.0, 150, 0.002, 0.99),
        (20_000, 9.0, 150, 0.002, 0.9),
        (10_000, 30.0, 50, 0.002, 0.98),
        (5_000, 500.0, 100, 0.005, 0.98),
        (20_000, 30.0, 1000, 0.01, 0.97),
        (20_000, 60.0, 1000, 0.05, 0.9),
    ] {
        let mut lab = Lab::new(1);
        let genome = lab.genome(size);
        let assembly = run(&lab.reads(&genome, depth, length, error)).unwrap();
        assert!(contigs(&assembly).iter().all(|contig| holds(&genome, contig)), "{depth} {length} {error}");
        assert!(assembly.dna.len() as f64 > least * size as f64, "{depth} {length} {error}");
        assert_near(assembly.genome as f64, size as f64, 0.1);
        assert_near(assembly.depth, depth, 0.1);
        assert_near(assembly.error, error, 0.15);
        assert_eq!(assembly.mixed, 0);
    }
}

#[test]
fn reads_too_noisy_for_their_depth_are_left_alone() {
    let mut lab = Lab::new(1);
    let genome = lab.genome(20_000);
    assert!(run(&lab.reads(&genome, 25.0, 1000, 0.05)).is_none());
}

#[test]
fn skims_and_assemblies_are_left_alone() {
    let mut lab = Lab::new(2);
    let (genome, plasmid) = (lab.genome(60_000), lab.genome(2000));
    for depth in [0.5, 2.0, 4.0] {
        let mut reads = lab.reads(&genome, depth, 150, 0.002);
        assert_eq!(run(&reads), None);
        reads.extend(lab.reads(&plasmid, 100.0, 150, 0.002));
        assert!(run(&reads).is_none(), "{depth}");
    }
    let repeats: String = (0..20).map(|_| lab.genome(2000) + &plasmid).collect();
    for sample in
        [vec![], vec!["ACGT".into()], vec!["A".repeat(5000)], vec![repeats], vec![plasmid; 8], vec![genome]]
    {
        assert_eq!(run(&sample), None);
    }
}

#[test]
fn neither_allele_of_a_mixed_site_is_called() {
    let mut lab = Lab::new(3);
    let (genome, sites) = (lab.genome(10_000), [2000, 4000, 6000, 8000]);
    let other = sites.iter().fold(genome.clone(), |text, &at| mutated(&text, at));
    let assembly =
        run(&[lab.reads(&genome, 40.0, 150, 0.002), lab.reads(&other, 25.0, 150, 0.002)].concat()).unwrap();
    assert_eq!(assembly.mixed, 4);
    let text = contigs(&assembly).join("N");
    for at in sites {
        for source in [&genome, &other] {
            assert!(!holds(&text, &source[at - 15..=at]) && !holds(&text, &source[at..at + 16]));
        }
        assert!(holds(&text, &genome[at - 100..at - 12]));
    }
}

#[test]
fn every_variant_of_a_repeat_is_kept_and_its_flanks_are_whole() {
    let mut lab = Lab::new(4);
    let repeat = lab.genome(600);
    let rare = mutated(&repeat, 300);
    let unique: Vec<_> = (0..9).map(|_| lab.genome(2000)).collect();
    let genome = unique.join(&repeat).replacen(&repeat, &rare, 1);
    let assembly = run(&lab.reads(&genome, 30.0, 150, 0.002)).unwrap();
    assert!(contigs(&assembly).iter().all(|contig| holds(&genome, contig)));
    let text = contigs(&assembly).join("N");
    assert!(holds(&text, &rare[275..326]) && holds(&text, &repeat[275..326]));
    assert!(unique[1..8].iter().all(|stretch| holds(&text, stretch)));
    assert_eq!(assembly.mixed, 0);
    assert_near(assembly.genome as f64, genome.len() as f64, 0.05);
}

#[test]
fn a_circle_is_one_contig() {
    let mut lab = Lab::new(5);
    let genome = lab.genome(5000);
    let found = contigs(&run(&lab.reads(&(genome.clone() + &genome[..149]), 30.0, 150, 0.002)).unwrap());
    assert_eq!(found.iter().map(String::len).collect::<Vec<_>>(), [5000 + 31]);
    assert!(holds(&genome.repeat(3), &found[0]));
}

#[test]
fn it_stops_when_asked() {
    let control = Control::default();
    control.cancel();
    assert!(matches!(
        assemble(&Dna::from_contigs([Lab::new(6).genome(100)]), 0, &control),
        Err(Error::Cancelled)
    ));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 8, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn order_and_strand_do_not_matter(seed: u64, depth in 15.0..250.0, length in 60..300usize) {
        let mut lab = Lab::new(seed);
        let arm = lab.genome(100);
        let genome = [lab.genome(1000), reversed(&arm), arm, "AT".repeat(30), lab.genome(1000), "A".repeat(60), lab.genome(500)].concat();
        let reads = lab.reads(&genome, depth, length, 0.004);
        let other: Vec<_> = reads.iter().rev().map(|read| if lab.0.random() { reversed(read) } else { read.clone() }).collect();
        let assembly = run(&reads);
        assert!(assembly.is_some());
        assert_eq!(assembly, run(&other));
    }
}
