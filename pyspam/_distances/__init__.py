"""All samples against all, or queries against a collection.

`options` are checked into a `request`. `gathering` reads its samples, has the `budget` cut the work, and collects the
evidence of one of the `methods`. With a `study` of the samples that gives `estimates`, whose public face is a
`comparison`. `streaming` writes as it goes, and `parts` and `dask` spread the work over processes.
"""
