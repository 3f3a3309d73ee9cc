"""Figures of results.

`grouping` sorts a sweep's rows into a `chart` as the `options` ask, with each `theory_line`, the
`lower_bound` and the user's `own_curve` or `own_points`. `drawing` makes a `figure` of it, with
`page_fitting`, `lettering` and `curve_styles`, and `data_table` lists its numbers. `plot_files`
reads and writes the files, and prints the `cautions`.
"""
