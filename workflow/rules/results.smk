# In: work/datasets/<dataset>/series.parquet, from tables or fMRI alike.
# Out: <dataset>/ with its tables, figures and report; index.html and provenance.json.
# A rule's `note` has the versions that ran it and the checksums of its results; `record` joins the notes.


rule divide:
    """List the units of work, which for a cohort are its runs, and share the new ones among the chunks."""
    input:
        settings=settings_of("select"),
        series=work("series.parquet"),
    output:
        units=work("units.json"),
        size=work("size.json"),
    log:
        log_of("divide"),
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python3 -P -m ssaflow step divide --settings {input.settings:q} --series {input.series:q}"
        " --size {output.size:q} --output {output.units:q} --log {log:q}"


rule select:
    """Denoise one chunk of the new units, and test them for cycles and groups."""
    input:
        settings=settings_of("select"),
        series=work("series.parquet"),
        units=work("units.json"),
    output:
        work("chunks/{chunk}.json"),
    log:
        log_of("select-{chunk}"),
    benchmark:
        benchmark_of("select-{chunk}")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_of("select"),
        runtime=minutes_of("select"),
    shell:
        "python3 -P -m ssaflow step select --settings {input.settings:q} --series {input.series:q}"
        " --units {input.units:q} --chunk {wildcards.chunk} --output {output:q} --log {log:q}"


rule collect:
    """Join the units, old and new."""
    input:
        settings=settings_of("collect"),
        series=work("series.parquet"),
        units=work("units.json"),
        chunks=chunks_of,
    output:
        results=out("{dataset}/results.parquet"),
        note=note_of("collect"),
    log:
        log_of("collect"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_of("collect"),
        runtime=minutes_of("collect"),
    shell:
        "python3 -P -m ssaflow step collect --settings {input.settings:q} --series {input.series:q}"
        " --units {input.units:q} --output {output.results:q} --note {output.note:q} --log {log:q}"


rule tables:
    """The tables of the analysis, and grouping.tsv if it is asked for. Only the new units' rows are made."""
    input:
        settings=settings_of("tables"),
        chunks=chunks_of,
        # A new title is stored with the results, and changes no table.
        results=ancient(out("{dataset}/results.parquet")),
        # Of images, the series never stand without the table that says which runs failed.
        runs=ancient(lambda wildcards: [out(wildcards.dataset, RUNS.file)] * (wildcards.dataset in plan.runs)),
    output:
        selection=report(
            out("{dataset}", SELECTION.file),
            caption="../report/selection.rst",
            category="{dataset}",
            labels={"content": "Selected ranks"},
        ),
        tables=[
            out("{dataset}", table.file_as(plan.config.long_tables))
            for table in tables_of("tables")
            if table is not SELECTION
        ],
        note=note_of("tables"),
    log:
        log_of("tables"),
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        mem_mb=memory_of("tables"),
        runtime=minutes_of("tables"),
    params:
        last=lambda wildcards: work("last-tables").format(**wildcards),
    shell:
        "python3 -P -m ssaflow step tables --settings {input.settings:q} --results {input.results:q}"
        " --last {params.last:q} --threads {threads} --note {output.note:q} --log {log:q}"


rule describe_runs:
    """Each new run's own derivatives and measures."""
    input:
        settings=settings_of("describe_runs"),
        chunks=chunks_of,
        results=ancient(out("{dataset}/results.parquet")),
    output:
        runs=work("runs.json"),
        note=note_of("describe_runs"),
    log:
        log_of("describe-runs"),
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        mem_mb=memory_of("describe_runs"),
        runtime=minutes_of("describe_runs"),
    shell:
        "python3 -P -m ssaflow step describe_runs --settings {input.settings:q} --results {input.results:q}"
        " --threads {threads} --output {output.runs:q} --note {output.note:q} --log {log:q}"


rule derivatives:
    """Tables and maps for other tools, connectivity, and each run's quality."""
    input:
        settings=settings_of("derivatives"),
        files=files_of("derivatives"),
        series=work("series.parquet"),
        runs=work("runs.json"),
        atlas=atlas_of,
    output:
        made=directory(work("derivatives")),
        described=out("{dataset}/derivatives/dataset_description.json"),
        regions=out("{dataset}", REGIONS.file),
        runs=out("{dataset}", RUNS.file),
        note=note_of("derivatives"),
    log:
        log_of("derivatives"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_of("derivatives"),
        runtime=minutes_of("derivatives"),
    shell:
        "python3 -P -m ssaflow step derivatives --settings {input.settings:q} --series {input.series:q}"
        " --run-list {input.runs:q} --atlas {input.atlas:q} --tables {output.regions:q}"
        " --output {output.made:q} --note {output.note:q} --log {log:q}"


rule compare:
    """Which regions and connections differ between groups or conditions. A new question redoes no SSA."""
    input:
        settings=settings_of("compare"),
        files=files_of("compare"),
        series=work("series.parquet"),
        runs=work("runs.json"),
        atlas=atlas_of,
    output:
        stored=work("comparison.parquet"),
        table=out("{dataset}", COMPARISON.file),
        note=note_of("compare"),
    log:
        log_of("compare"),
    benchmark:
        benchmark_of("compare")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_of("compare"),
        runtime=minutes_of("compare"),
    shell:
        "python3 -P -m ssaflow step compare --settings {input.settings:q} --series {input.series:q}"
        " --run-list {input.runs:q} --atlas {input.atlas:q} --tables {output.table:q}"
        " --output {output.stored:q} --note {output.note:q} --log {log:q}"


rule forecast:
    """Forecasts and growth, from the series alone. Its options do not redo the selection."""
    input:
        settings=settings_of("forecast"),
        series=work("series.parquet"),
    output:
        stored=work("outlooks.parquet"),
        quantiles=out("{dataset}", FORECAST.file),
        outlook=out("{dataset}", OUTLOOK.file),
        note=note_of("forecast"),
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
        " --threads {threads} --tables {output.outlook:q} --output {output.stored:q} --note {output.note:q} --log {log:q}"


rule submission:
    """The file for a forecast hub. Its name holds a date that only the data tell, so the output is a note of it."""
    input:
        settings=settings_of("submission"),
        tasks=files_of("submission"),
        outlooks=work("outlooks.parquet"),
    output:
        submitted=work("submission.json"),
        note=note_of("submission"),
    log:
        log_of("submission"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        folder=lambda wildcards: out(wildcards.dataset),
    shell:
        "python3 -P -m ssaflow step submission --settings {input.settings:q} --outlooks {input.outlooks:q}"
        " --folder {params.folder:q} --output {output.submitted:q} --note {output.note:q} --log {log:q}"


rule check_submission:
    """Set the exit status, once the reports are safe."""
    input:
        index=out("work/described"),
        submitted=work("submission.json"),
    output:
        work("submitted"),
    log:
        out("logs/work/check-submission-{dataset}.log"),
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python3 -P -m ssaflow step check_submission --submitted {input.submitted:q} --output {output:q} --log {log:q}"


rule alarms:
    """Whether each count is unusual. It also writes alarms.tsv and status.tsv, if the table holds counts."""
    input:
        settings=settings_of("alarms"),
        series=work("series.parquet"),
    output:
        stored=work("alarms.parquet"),
        note=note_of("alarms"),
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
        " --folder {params.folder:q} --output {output.stored:q} --note {output.note:q} --log {log:q}"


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
        submitted=if_planned("submission", work("submission.json")),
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
        note=note_of("report"),
    log:
        log_of("report"),
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        mem_mb=memory_of("report"),
        runtime=minutes_of("report"),
    shell:
        "python3 -P -m ssaflow step report --settings {input.settings:q} --results {input.results:q}"
        " --runs {input.runs:q} --atlas {input.atlas:q} --outlooks {input.outlooks:q}"
        " --alarms {input.alarms:q} --derivatives {input.derivatives:q} --comparison {input.comparison:q}"
        " --submission {input.submitted:q} --threads {threads} --figures {output.figures:q}"
        " --headline {output.headline:q} --note {output.note:q} --log {log:q}"


rule record:
    """What a dataset rests on and holds. Until this job is done, the dataset is marked as out of date."""
    input:
        settings=settings_of("record"),
        results=out("{dataset}/results.parquet"),
        atlas=atlas_of,
        notes=notes_of,
        page=out("{dataset}/report.html"),
        figure=out("{dataset}/figures/overview.png"),
        headline=work("headline.json"),
        submitted=if_planned("submission", work("submission.json")),
    output:
        work("record.json"),
    log:
        log_of("record"),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python3 -P -m ssaflow step record --settings {input.settings:q} --results {input.results:q}"
        " --made {input.notes:q} --headline {input.headline:q} --submission {input.submitted:q}"
        " --atlas {input.atlas:q} --output {output:q} --log {log:q}"


rule index:
    """The start page, and the provenance. After a failure, the workflow's handlers write them."""
    input:
        settings=plan.settings(WHOLE, "index"),
        results=[out(name, "results.parquet") for name in plan.config.datasets],
        records=[out("work/datasets", part, "record.json") for part in plan.parts],
    output:
        page=out("index.html"),
        provenance=out("provenance.json"),
        done=out("work/described"),
    log:
        out("logs/work/index.log"),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python3 -P -m ssaflow step index --settings {input.settings:q} --results {input.results:q}"
        " --page {output.page:q} --output {output.done:q} --log {log:q}"
