# In: the config's sources.
# Out: each stage's settings, downloads, and work/datasets/<dataset>/series.parquet for tables.


rule settings:
    """Write a stage's settings, and remove its earlier ones so that going back to them reruns it too."""
    output:
        out("work/settings/{scope}/{stage}-{key}.json"),
    log:
        out("logs/work/settings/{scope}/{stage}-{key}.log"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        text=lambda wildcards: plan.settings_text(wildcards.scope, wildcards.stage),
    shell:
        '(rm -f "$(dirname {output:q})"/{wildcards.stage}-*.json'
        " && printf %s {params.text:q} > {output:q}.part && mv {output:q}.part {output:q}) 2> {log:q}"


rule download:
    """Runs where Snakemake does, since compute nodes often have no network."""
    output:
        directory(out("work/downloads/{key}")),
    log:
        out("logs/work/download-{key}.log"),
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        remote=lambda wildcards: plan.remote(wildcards.key),
    shell:
        "python3 -P -m ssaflow step download --remote {params.remote:q} --output {output:q}" " --log {log:q}"


rule make_demo:
    """Make one of the demo's datasets."""
    output:
        directory(out("work/demo/{name,surveillance|co2|networks|cases|phantom|cohort|crossover}")),
    log:
        out("logs/work/demo-{name}.log"),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python3 -P -m ssaflow step make_demo --name {wildcards.name:q} --output {output:q}" " --log {log:q}"


rule read_table:
    """Table files to regular series."""
    input:
        settings=settings_of("read"),
        files=files_of("read"),
    output:
        work("series.parquet"),
    log:
        log_of("read"),
    wildcard_constraints:
        dataset=TABLES,
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        mem_mb=memory_of("read_table"),
        runtime=minutes_of("read_table"),
    shell:
        "python3 -P -m ssaflow step read_table --settings {input.settings:q} --threads {threads}"
        " --output {output:q} --log {log:q}"
