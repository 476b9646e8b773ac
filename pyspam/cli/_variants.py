"""Find SNPs through a reference: their matrix, alignments and a VCF.

pyspam variants isolates/ --reference ref.fna -o snps.phy --vcf sites.vcf.gz
pyspam variants isolates/ --reference auto --between A1 A2
pyspam variants core.aln --aligned --format csv
"""

from argparse import ArgumentParser, Namespace

import pyspam
from pyspam._distances.formats import Form
from pyspam.cli import _files, _options


def configure(parser: ArgumentParser) -> None:
    _options.add_inputs(parser)
    group = parser.add_argument_group("sites")
    _options.keywords(
        parser,
        group.add_argument("--reference", metavar="GENOME|auto", help="a close genome, or auto for one of the samples"),
        group.add_argument("--aligned", action="store_true", help="the input is an alignment; count its columns"),
        group.add_argument("--mask", metavar="FILE", help="leave out these stretches; BED or Gubbins's GFF"),
        group.add_argument("--core", type=float, metavar="F", help="only the sites that this share of the samples has"),
        group.add_argument("--min-coverage", type=float, metavar="F", help="a pair that shares less is not sound"),
    )
    output = _options.add_form(parser, plot=False)
    _options.keywords(
        parser, output.add_argument("--between", nargs=2, metavar=("A", "B"), help="their SNPs, in place of the matrix")
    )
    output.add_argument("--alignment", metavar="FILE", help="the variable sites as FASTA, for IQ-TREE")
    output.add_argument("--full-alignment", metavar="FILE", help="all positions of the reference, for Gubbins")
    output.add_argument("--vcf", metavar="FILE", help="the sites as VCF; BGZF if the name ends in .gz")
    _options.add_max_memory(parser, _options.add_running(parser, seed=None))


def run(arguments: Namespace) -> None:
    genomes, form = _files.sequences(arguments.inputs, arguments.list), _options.form(arguments)
    files = {name: path for name in ("alignment", "full_alignment", "vcf") if (path := getattr(arguments, name))}
    _files.check_outputs(
        [arguments.output or "-", *files.values()], [*genomes, arguments.list, arguments.reference, arguments.mask]
    )
    Form(**form).checked(False, 0)
    options = _options.given(arguments)
    options |= {name: _files.destination(path) for name, path in files.items()}
    result = pyspam.variants(genomes, **options)
    # One sample has no matrix, but it has its differences from the reference.
    if len(result.ids) > 1 or not files:
        result.write(_files.destination(arguments.output), **form)
