# In: the config's `papers` section, the ten series, and the stored results of two datasets.
# Out: papers/, with the reproduction report, its tables and the papers' figures.


if papers:

    rule simulate:
        """One shard of a study. Each draw has its own seed, so the sharding changes nothing."""
        input:
            settings=lambda wildcards: plan.settings(PAPERS, f"simulate_{wildcards.study}"),
        output:
            draws=out("work/papers/{study,a|b|c|mgn}-{chunk}.parquet"),
            note=out("work/datasets/papers/made/{study,a|b|c|mgn}-{chunk}.json"),
        log:
            out("logs/papers/{study}-{chunk}.log"),
        benchmark:
            out("logs/papers/{study}-{chunk}.benchmark.tsv")
        conda:
            ENVIRONMENT
        resources:
            mem_mb=growing(1000),
            runtime=growing(lambda wildcards: 10 + (240 if wildcards.study == "mgn" else 30) / papers.shards),
        shell:
            "python3 -P -m ssaflow step simulate --settings {input.settings:q} --study {wildcards.study}"
            " --shard {wildcards.chunk} --output {output.draws:q} --note {output.note:q} --log {log:q}"

    rule ten_series:
        """Tables 3 and 4 of Golyandina and Zvonarev (2024)."""
        input:
            settings=lambda wildcards: plan.settings(PAPERS, "ten_series"),
            files=lambda wildcards: plan.stage_inputs(PAPERS, "ten_series"),
        output:
            ranks=out("work/papers/ten-series.json"),
            note=out("work/datasets/papers/made/ten_series.json"),
        log:
            out("logs/papers/ten-series.log"),
        conda:
            ENVIRONMENT
        resources:
            mem_mb=growing(1000),
            runtime=growing(10),
        shell:
            "python3 -P -m ssaflow step ten_series --settings {input.settings:q} --output {output.ranks:q}"
            " --note {output.note:q} --log {log:q}"

    rule reproduction:
        """Each published number beside ours, and the papers' figures."""
        input:
            settings=plan.settings(PAPERS, "report"),
            shards=simulation_shards,
            ranks=[out("work/papers/ten-series.json")] if papers.ten_series else [],
            covid=stored_results_for("covid_figure"),
            fmri=stored_results_for("fmri_figure"),
        output:
            page=out("papers/report.html"),
            note=out("work/datasets/papers/made/reproduction.json"),
            made=report(
                directory(out("work/papers/report")),
                htmlindex="report.html",
                caption="../report/papers.rst",
                category="papers",
                labels={"content": "Reproduction report"},
            ),
        log:
            out("logs/papers/report.log"),
        conda:
            ENVIRONMENT
        threads: 4
        resources:
            mem_mb=growing(2000),
            runtime=growing(10),
        shell:
            "python3 -P -m ssaflow step reproduction --settings {input.settings:q} --shards {input.shards:q}"
            " --ranks {input.ranks:q} --covid {input.covid:q} --fmri {input.fmri:q} --threads {threads}"
            " --made {output.made:q} --output {output.page:q} --note {output.note:q} --log {log:q}"

    rule record_papers:
        """What the papers' numbers rest on."""
        input:
            settings=plan.settings(PAPERS, "record"),
            page=out("papers/report.html"),
            notes=[
                out("work/datasets/papers/made", f"{step}.json")
                for step in (
                    *(f"{study}-{shard}" for study in papers.studies for shard in range(papers.shards)),
                    *(["ten_series"] if papers.ten_series else []),
                    "reproduction",
                )
            ],
        output:
            out("work/datasets/papers/record.json"),
        log:
            out("logs/papers/record.log"),
        localrule: True
        conda:
            ENVIRONMENT
        shell:
            "python3 -P -m ssaflow step record --settings {input.settings:q} --made {input.notes:q}"
            " --output {output:q} --log {log:q}"

    rule simulations:
        """A target of its own: the part of the reproduction report that needs no data and no network."""
        input:
            settings=plan.settings(PAPERS, "report"),
            shards=simulation_shards,
        output:
            page=out("simulations/report.html"),
            made=directory(out("work/papers/simulations")),
        log:
            out("logs/papers/simulations.log"),
        conda:
            ENVIRONMENT
        threads: 4
        resources:
            mem_mb=growing(2000),
            runtime=growing(10),
        shell:
            "python3 -P -m ssaflow step reproduction --settings {input.settings:q} --shards {input.shards:q}"
            " --threads {threads} --made {output.made:q} --output {output.page:q} --log {log:q}"
