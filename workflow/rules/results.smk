# In: work/datasets/<dataset>/series.parquet, from tables or fMRI alike.
# Out: <dataset>/ with its tables, figures and report; index.html and provenance.json.


rule select:
    """Transform, decompose and select, for one chunk of the series."""
    input:
        settings=settings_of("select"),
        series=work("series.parquet"),
    output:
        work("chunks/{chunk}.parquet"),
    log:
        log_of("select-{chunk}"),
    benchmark:
        benchmark_of("select-{chunk}")
    group:
        joint_group
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=growing(selection_minutes),
    shell:
        "python3 -P -m ssaflow step select --settings {input.settings:q} --series {input.series:q}"
        " --chunk {wildcards.chunk} --output {output:q} --log {log:q}"


rule cycles:
    """Test one chunk for cycles. Its options do not redo the selection."""
    input:
        settings=settings_of("cycles"),
        results=work("chunks/{chunk}.parquet"),
    output:
        work("cycles/{chunk}.parquet"),
    log:
        log_of("cycles-{chunk}"),
    group:
        joint_group
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=by_dataset_size(15, 0.05),
    shell:
        "python3 -P -m ssaflow step cycles --settings {input.settings:q} --results {input.results:q}"
        " --output {output:q} --log {log:q}"


rule grouping:
    """Test and name the groups of one chunk. Its options do not redo the selection."""
    input:
        settings=settings_of("grouping"),
        results=work("cycles/{chunk}.parquet"),
    output:
        work("grouping/{chunk}.parquet"),
    log:
        log_of("grouping-{chunk}"),
    group:
        joint_group
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=by_dataset_size(15, 0.2),
    shell:
        "python3 -P -m ssaflow step grouping --settings {input.settings:q} --results {input.results:q}"
        " --output {output:q} --log {log:q}"


rule grouping_table:
    """The groups of all chunks."""
    input:
        finished_chunks,
    output:
        out("{dataset}", GROUPING.file),
    log:
        log_of("grouping-table"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=by_dataset_size(10, 0.02),
    shell:
        "python3 -P -m ssaflow step grouping_table --chunks {input:q} --output {output:q} --log {log:q}"


rule collect:
    """Join the chunks."""
    input:
        settings=settings_of("collect"),
        series=work("series.parquet"),
        chunks=finished_chunks,
    output:
        results=out("{dataset}/results.parquet"),
        selection=report(
            out("{dataset}", SELECTION.file),
            caption="../report/selection.rst",
            category="{dataset}",
            labels={"content": "Selected ranks"},
        ),
        tables=[out("{dataset}", table.file) for table in tables_of("collect") if table is not SELECTION],
    log:
        log_of("collect"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=by_dataset_size(1000, 1),
        runtime=by_dataset_size(10, 0.02),
    shell:
        "python3 -P -m ssaflow step collect --settings {input.settings:q} --series {input.series:q}"
        " --chunks {input.chunks:q} --output {output.results:q} --log {log:q}"


rule derivatives:
    """Tables and maps for other tools, connectivity, and each run's quality."""
    input:
        settings=settings_of("derivatives"),
        files=files_of("derivatives"),
        series=work("series.parquet"),
        chunks=tested_chunks,
        atlas=atlas_of,
    output:
        made=directory(work("derivatives")),
        described=out("{dataset}/derivatives/dataset_description.json"),
        regions=out("{dataset}", REGIONS.file),
        runs=out("{dataset}", RUNS.file),
    log:
        log_of("derivatives"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=by_dataset_size(2000, 1),
        runtime=by_dataset_size(15, 0.1),
    shell:
        "python3 -P -m ssaflow step derivatives --settings {input.settings:q} --series {input.series:q}"
        " --chunks {input.chunks:q} --atlas {input.atlas:q} --tables {output.regions:q}"
        " --output {output.made:q} --log {log:q}"


rule compare:
    """Which regions and connections differ between groups or conditions. A new question redoes no SSA."""
    input:
        settings=settings_of("compare"),
        files=files_of("compare"),
        series=work("series.parquet"),
        chunks=tested_chunks,
        atlas=atlas_of,
    output:
        stored=work("comparison.parquet"),
        table=out("{dataset}", COMPARISON.file),
    log:
        log_of("compare"),
    benchmark:
        benchmark_of("compare")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=by_dataset_size(2000, 8),
        runtime=by_dataset_size(30, 0.2),
    shell:
        "python3 -P -m ssaflow step compare --settings {input.settings:q} --series {input.series:q}"
        " --chunks {input.chunks:q} --atlas {input.atlas:q} --tables {output.table:q}"
        " --output {output.stored:q} --log {log:q}"


rule forecast:
    """Forecasts and growth, from the series alone. Its options do not redo the selection."""
    input:
        settings=settings_of("forecast"),
        series=work("series.parquet"),
    output:
        stored=work("outlooks.parquet"),
        quantiles=out("{dataset}", FORECAST.file),
        outlook=out("{dataset}", OUTLOOK.file),
    log:
        log_of("forecast"),
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        mem_mb=by_dataset_size(2000, 8),
        runtime=by_dataset_size(15, 0.5),
    shell:
        "python3 -P -m ssaflow step forecast --settings {input.settings:q} --series {input.series:q}"
        " --threads {threads} --tables {output.outlook:q} --output {output.stored:q} --log {log:q}"


rule submission:
    """The file for a forecast hub. Its name holds a date that only the data tell, so the output is a note of it."""
    input:
        settings=settings_of("submission"),
        tasks=files_of("submission"),
        outlooks=work("outlooks.parquet"),
    output:
        work("submission.txt"),
    log:
        log_of("submission"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        folder=lambda wildcards: out(wildcards.dataset),
    shell:
        "python3 -P -m ssaflow step submission --settings {input.settings:q} --outlooks {input.outlooks:q}"
        " --folder {params.folder:q} --output {output:q} --log {log:q}"


rule alarms:
    """Whether each count is unusual. It also writes alarms.tsv and status.tsv, if the table holds counts."""
    input:
        settings=settings_of("alarms"),
        series=work("series.parquet"),
    output:
        work("alarms.parquet"),
    log:
        log_of("alarms"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=by_dataset_size(2000, 8),
        runtime=by_dataset_size(15, 0.1),
    params:
        folder=lambda wildcards: out(wildcards.dataset),
    shell:
        "python3 -P -m ssaflow step alarms --settings {input.settings:q} --series {input.series:q}"
        " --folder {params.folder:q} --output {output:q} --log {log:q}"


rule dataset_report:
    """Draw the figures and write the page."""
    input:
        settings=settings_of("report"),
        results=out("{dataset}/results.parquet"),
        runs=lambda wildcards: extracted_runs(wildcards.dataset),
        atlas=atlas_of,
        outlooks=if_planned("forecast", work("outlooks.parquet")),
        alarms=if_planned("alarms", work("alarms.parquet")),
        derivatives=if_planned("derivatives", work("derivatives")),
        comparison=if_planned("compare", work("comparison.parquet")),
        published=if_planned("derivatives", out("{dataset}/derivatives/dataset_description.json")),
    output:
        page=report(
            out("{dataset}/report.html"),
            caption="../report/page.rst",
            category="{dataset}",
            labels={"content": "Report"},
        ),
        figures=report(
            directory(work("figures")),
            patterns=["{name}.png"],
            caption="../report/figure.rst",
            category="{dataset}",
            subcategory="Figures",
            labels={"content": "{name}"},
        ),
        # Snakemake empties a folder that is an output, and users keep files of their own in this one.
        overview=out("{dataset}/figures/overview.png"),
        headline=work("headline.json"),
    log:
        log_of("report"),
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        mem_mb=by_dataset_size(2000, 2),
        runtime=by_dataset_size(15, 0.1),
    shell:
        "python3 -P -m ssaflow step report --settings {input.settings:q} --results {input.results:q}"
        " --runs {input.runs:q} --atlas {input.atlas:q} --outlooks {input.outlooks:q}"
        " --alarms {input.alarms:q} --derivatives {input.derivatives:q} --comparison {input.comparison:q}"
        " --threads {threads} --figures {output.figures:q} --headline {output.headline:q} --log {log:q}"


rule index:
    """The start page, and the provenance."""
    input:
        settings=plan.settings(WHOLE, "index"),
        results=[out(name, "results.parquet") for name in plan.config.datasets],
        pages=[out(name, "report.html") for name in plan.config.datasets],
        headlines=expand(work("headline.json"), dataset=plan.config.datasets),
        figures=[out(name, "figures/overview.png") for name in plan.config.datasets],
        tables=[out(name, table.file) for name in plan.config.datasets for table in tables_of("collect")],
        extras=[
            out(name, table.file)
            for name, steps in plan.optional_steps.items()
            for step in steps
            for table in tables_of(step)
            if table not in CONDITIONAL
        ],
        papers=[out("papers/report.html")] if papers else [],
    output:
        page=out("index.html"),
        provenance=out("provenance.json"),
    log:
        out("logs/work/index.log"),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python3 -P -m ssaflow step index --settings {input.settings:q} --results {input.results:q}"
        " --headlines {input.headlines:q} --papers {input.papers:q} --output {output.page:q} --log {log:q}"
