# In: BIDS or fMRIPrep images, an atlas and a template.
# Out: work/datasets/<dataset>/series.parquet, and <dataset>/{coverage,motion}.tsv.
# A run that fails passes through its stages with the cause; check_runs reports it at the very end.


rule atlas:
    """Local, since Harvard-Oxford may have to be downloaded."""
    input:
        settings=settings_of("atlas"),
        files=files_of("atlas"),
    output:
        folder=directory(work("atlas")),
        note=note_of("atlas"),
    log:
        log_of("atlas"),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python3 -P -m ssaflow step atlas --settings {input.settings:q} --output {output.folder:q}"
        " --note {output.note:q} --log {log:q}"


rule template:
    """Check the template and its brain mask."""
    input:
        settings=settings_of("template"),
        files=files_of("template"),
    output:
        folder=directory(work("template")),
        note=note_of("template"),
    log:
        log_of("template"),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python3 -P -m ssaflow step template --settings {input.settings:q} --output {output.folder:q}"
        " --note {output.note:q} --log {log:q}"


rule prepare:
    """Drop unusable volumes and correct slice timing. Waits for the atlas, so that a misspelt region fails early."""
    input:
        settings=settings_of("prepare"),
        files=lambda wildcards: plan.inputs(run_of(wildcards).images + run_of(wildcards).confounds[:1]),
        atlas=ancient(work("atlas")),
    output:
        large_images(work("prepared/{run}")),
    log:
        log_of("{run}_prepare"),
    benchmark:
        benchmark_of("{run}_prepare")
    group:
        "preprocess"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=by_run_size(1000, 30),
        runtime=by_run_size(5, 0.02),
    params:
        run=lambda wildcards: plan.describe_run(wildcards.dataset, run_of(wildcards)),
    shell:
        "python3 -P -m ssaflow step prepare --settings {input.settings:q} --run {params.run:q}"
        " --output {output:q} --log {log:q}"


rule realign:
    """Correct head motion."""
    input:
        prepared=work("prepared/{run}"),
    output:
        large_images(work("realigned/{run}")),
    log:
        log_of("{run}_realign"),
    benchmark:
        benchmark_of("{run}_realign")
    group:
        "preprocess"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=by_run_size(1000, 30),
        runtime=by_run_size(5, 0.05),
    shell:
        "python3 -P -m ssaflow step realign --prepared {input.prepared:q} --output {output:q}" " --log {log:q}"


rule normalize:
    """T1w to template, once for each subject and session."""
    input:
        settings=settings_of("register"),
        files=lambda wildcards: plan.inputs([t1w_of(wildcards)]),
        template=work("template"),
    output:
        directory(work("normalized/{anatomy}")),
    log:
        log_of("{anatomy}_normalize"),
    benchmark:
        benchmark_of("{anatomy}_normalize")
    group:
        "preprocess"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        files=lambda wildcards: plan.describe(wildcards.dataset, t1w_of(wildcards)),
    shell:
        "python3 -P -m ssaflow step normalize --settings {input.settings:q} --files {params.files:q}"
        " --template {input.template:q} --output {output:q} --log {log:q}"


rule coregister:
    """EPI to T1w or, without one, to the template."""
    input:
        settings=settings_of("register"),
        realigned=work("realigned/{run}"),
        normalized=normalized_of,
        template=work("template"),
    output:
        directory(work("coregistered/{run}")),
    log:
        log_of("{run}_coregister"),
    benchmark:
        benchmark_of("{run}_coregister")
    group:
        "preprocess"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1500),
        runtime=growing(10),
    shell:
        "python3 -P -m ssaflow step coregister --settings {input.settings:q}"
        " --realigned {input.realigned:q} --normalized {input.normalized:q}"
        " --template {input.template:q} --output {output:q} --log {log:q}"


rule extract:
    """Regional means on the run's own grid."""
    input:
        settings=settings_of("extract"),
        prepared=work("prepared/{run}"),
        realigned=if_raw("realigned/{run}"),
        coregistered=if_raw("coregistered/{run}"),
        normalized=normalized_of,
        atlas=work("atlas"),
        template=if_raw("template"),
        tables=lambda wildcards: plan.inputs(run_of(wildcards).confounds + run_of(wildcards).events),
    output:
        directory(work("regions/{run}")),
    log:
        log_of("{run}_extract"),
    benchmark:
        benchmark_of("{run}_extract")
    group:
        "preprocess"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=by_run_size(1500, 30),
        runtime=by_run_size(5, 0.02),
    params:
        confounds=lambda wildcards: plan.describe(wildcards.dataset, *run_of(wildcards).confounds),
        events=lambda wildcards: plan.describe(wildcards.dataset, *run_of(wildcards).events),
    shell:
        "python3 -P -m ssaflow step extract --settings {input.settings:q} --run {wildcards.run:q}"
        " --confounds {params.confounds:q} --events {params.events:q}"
        " --prepared {input.prepared:q} --realigned {input.realigned:q}"
        " --atlas {input.atlas:q} --template {input.template:q}"
        " --transforms {input.coregistered:q} {input.normalized:q} --output {output:q} --log {log:q}"


rule gather:
    """All runs in one series table."""
    input:
        settings=settings_of("gather"),
        runs=lambda wildcards: extracted_runs(wildcards.dataset),
        atlas=atlas_of,
        template=if_raw("template"),
    output:
        series=work("series.parquet"),
        tables=[out("{dataset}", table.file) for table in tables_of("gather")],
        note=note_of("gather"),
    log:
        log_of("gather"),
    wildcard_constraints:
        dataset=IMAGING,
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python3 -P -m ssaflow step gather --settings {input.settings:q} --runs {input.runs:q}"
        " --shared {input.atlas:q} {input.template:q} --tables {output.tables[0]:q}"
        " --output {output.series:q} --note {output.note:q} --log {log:q}"


rule check_runs:
    """Set the exit status, once the reports are safe."""
    input:
        index=out("work/described"),
        runs=extracted_runs(*plan.runs),
    output:
        out("work/all-runs-usable"),
    log:
        out("logs/work/check-runs.log"),
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python3 -P -m ssaflow step check_runs --runs {input.runs:q} --output {output:q} --log {log:q}"
