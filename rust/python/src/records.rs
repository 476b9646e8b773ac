//! Small results with named fields. Each is a copy of the crates' struct of the same name.

use pyo3::prelude::*;

macro_rules! record {
    ($source:ident :: $name:ident { $($field:ident : $kind:ty $(= $convert:expr)?),* }) => {
        #[pyclass(frozen, get_all, module = "pyspam._core")]
        #[derive(Clone)]
        pub struct $name {
            $($field: $kind),*
        }

        impl From<$source::$name> for $name {
            fn from($source::$name { $($field),* }: $source::$name) -> Self {
                Self { $($field $(: $convert)?),* }
            }
        }
    };
}

record!(pyspam_input::Size { bases: usize, runs: usize });
record!(pyspam_input::Glimpse { header: String, length: usize, looks_like_protein: bool });
record!(pyspam_pairs::Example { row: usize, column: usize, coverage: [f64; 2], flagged: bool });
record!(pyspam_pairs::Examples { count: usize, first: Vec<Example> = first.into_iter().map(Into::into).collect() });
