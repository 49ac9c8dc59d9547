"""A table of counts as it was reported: its end, its vintages, its nowcast and its growth rate.

A vintage is the table as it stood on an earlier day. docs/methods/nowcasting.md and docs/methods/growth.md give the
equations.

The nowcast's constants were tuned on the dengue and STEC line lists (at other origins than those of the benchmark
`nowcast`), on mpox cases in New York City, on COVID-19 cases in Colombia, and on FluSight's vintages.
"""
