//! The kernels and the whole join on each instruction set: `cargo bench -p pyspam-kernels`.

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use pyspam_dna::Dna;
use pyspam_pairs::Pairs;
use pyspam_runtime::{Control, Simd, dispatch};
use pyspam_spaced::kernel::{Block, Kernel, LANES, STRIP, Shape, UNWANTED};
use pyspam_spaced::window::Window;
use pyspam_spaced::{Pattern, Settings, join};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

const BASES: usize = 200_000;

/// Genomes that each differ from their ancestor at about 0.5% of sites.
fn genomes(count: usize) -> Vec<Dna> {
    let mut rng = Pcg64::seed_from_u64(1);
    let ancestor: Vec<u8> = (0..BASES).map(|_| b"ACGT"[rng.random_range(0..4)]).collect();
    let mut mutate = |&base: &u8| if rng.random_bool(0.007) { b"ACGT"[rng.random_range(0..4)] } else { base };
    (0..count).map(|_| Dna::from_contigs([ancestor.iter().map(&mut mutate).collect::<Vec<_>>()])).collect()
}

fn kernels<K: Kernel>(criterion: &mut Criterion, kernel: K, name: &str, dna: &Dna) {
    let shape = Shape::<4>::new(112);
    let window = |index: usize| Window::<4>::read(dna, 7 * index, 112, false);
    let blocks: Vec<_> =
        (0..128).map(|i| Block::new(&std::array::from_fn(|lane| window(i * LANES + lane)))).collect();
    let planes = window(0).planes();
    let buckets: [u32; STRIP] = std::array::from_fn(|lane| if lane % 3 == 0 { UNWANTED } else { 1 });
    let (mut first, mut second) = ([0; STRIP], [0; STRIP]);
    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::Elements(1024));
    macro_rules! bench {
        ($name:literal, $item:pat in $items:expr => $body:expr) => {
            group.bench_function($name, |bencher| {
                bencher.iter(|| {
                    kernel.run(
                        #[inline(always)]
                        || {
                            for $item in $items {
                                black_box($body);
                            }
                        },
                    )
                })
            });
        };
    }
    bench!("window", at in 200..1224 => kernel.window(dna, at, black_box(at % 2 == 0), &shape));
    bench!("near", block in &blocks => kernel.near(block, &planes, 611));
    bench!("select", _ in 0..1024 / STRIP => kernel.select([black_box(&buckets); 2], black_box([&mut first, &mut second])));
}

fn all(criterion: &mut Criterion) {
    let genomes = genomes(16);
    let genomes: Vec<&Dna> = genomes.iter().collect();
    let settings = Settings {
        pattern: Pattern::generate(12, 100, 1, 0).unwrap().remove(0),
        threshold: 0,
        max_repeats: 256,
        calibrated: false,
        scaled: 1,
        shard: pyspam_pairs::Shard::WHOLE,
        pass_bytes: 200 << 20,
    };
    for simd in Simd::available() {
        dispatch!(simd, kernel => kernels(criterion, kernel, simd.name(), genomes[0]));
        let run = |control: &Control| {
            join(
                pyspam_spaced::Genomes::Held(&genomes),
                Pairs::new(genomes.len(), None),
                None,
                &settings,
                simd,
                control,
            )
        };
        let mut group = criterion.benchmark_group(simd.name());
        group.sample_size(10).throughput(Throughput::Elements((genomes.len() * BASES) as u64));
        group.bench_function("join", |bencher| bencher.iter(|| Control::default().run(1, run).unwrap()));
    }
}

criterion_group!(benches, all);
criterion_main!(benches);
