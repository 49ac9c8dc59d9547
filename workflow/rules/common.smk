# The plan, and the helpers that the rules share. No rule stands here.
import re
import sys
import time
from pathlib import Path

# A checkout can be planned with Snakemake alone, as `--sdm conda` needs.
sys.path.append(str(Path(str(workflow.current_basedir)).parents[1] / "src"))

from ssaflow.base.errors import InputError
from ssaflow.config.model import RUN_NAME
from ssaflow.pipeline.folder import times, upkeep
from ssaflow.pipeline.plan.ownership import PAPERS, WHOLE
from ssaflow.pipeline.plan.workflow import conda_shell_prefix, expose_package, lift_empty_rate_limit, plan_for
from ssaflow.results.catalogue import (
    COMPARISON,
    FORECAST,
    OUTLOOK,
    REGIONS,
    RUNS,
    SELECTION,
    tables_of,
)

STARTED = time.time()
ENVIRONMENT = "../envs/ssaflow.yaml"

GIVEN = [Path(file) for file in workflow.config_settings.configfiles]
DEPLOYED = [Path(file) for file in workflow.configfiles[len(GIVEN) :]]
# Where a module's `prefix:` moves a relative path.
PREFIX = str(workflow.modifier.path_modifier.replace_prefix("x")).removesuffix("x")
IS_REAL = workflow.is_main_process and not workflow.output_settings.dryrun
WITH_CONDA = any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)

try:
    plan = plan_for(config, DEPLOYED, GIVEN, workflow.config_settings.config, PREFIX, IS_REAL, WITH_CONDA)
except InputError as error:
    sys.exit(f"ssaflow: error: {error}")

if WITH_CONDA:
    shell.prefix(conda_shell_prefix().replace("{", "{{").replace("}", "}}"))
else:
    expose_package()
out = plan.path
papers = plan.config.papers


def one_of(names):
    """A pattern for exactly these names; with none, it matches nothing."""
    return "|".join(map(re.escape, names)) or "(?!)"


TABLES = one_of(name for name in plan.config.datasets if name not in plan.runs)
IMAGING = one_of(plan.runs)


wildcard_constraints:
    dataset=one_of(plan.config.datasets),
    run=RUN_NAME,
    anatomy=RUN_NAME,
    key="[0-9a-f]{16}",
    chunk=r"\d+",
    stage="[a-z_]+",


def work(*parts):
    return out("work/datasets/{dataset}", *parts)


def note_of(step):
    """The versions that ran a step, and the checksums of its results."""
    return work("made", f"{step}.json")


def log_of(name):
    return out("logs/{dataset}", f"{name}.log")


def benchmark_of(name):
    return out("logs/{dataset}", f"{name}.benchmark.tsv")


def large_images(path):
    return directory(path) if plan.config.keep_images else temp(directory(path))


def settings_of(stage):
    return lambda wildcards: plan.settings(wildcards.dataset, stage)


def files_of(stage):
    return lambda wildcards: plan.stage_inputs(wildcards.dataset, stage)


def chunks_of(wildcards):
    return [work(f"chunks/{chunk}.json").format(**wildcards) for chunk in range(plan.chunks[wildcards.dataset])]


def notes_of(wildcards):
    """Those of all of a dataset's steps. Its runs and its units carry their own."""
    steps = [
        "collect",
        "tables",
        "report",
        *(step for step in plan.optional_steps[wildcards.dataset] if step != "grouping"),
    ]
    steps += ["describe_runs"] * ("derivatives" in steps) + ["gather"] * (wildcards.dataset in plan.runs)
    steps += ["atlas"] * len(atlas_of(wildcards)) + ["template"] * len(if_raw("template")(wildcards))
    return [note_of(step).format(**wildcards) for step in steps]


def run_of(wildcards):
    return plan.runs[wildcards.dataset][wildcards.run]


def t1w_of(wildcards):
    return plan.t1w[wildcards.dataset, wildcards.anatomy]


def if_raw(*parts):
    """A stage that fMRIPrep's output skips."""

    def path(wildcards):
        raw = plan.config.datasets[wildcards.dataset].kind == "bids"
        return [work(*parts).format(**wildcards)] if raw and wildcards.dataset not in plan.unreachable else []

    return path


def atlas_of(wildcards):
    """A table has one only if the config names it, and a dataset that cannot be reached has none."""
    name = wildcards.dataset
    has_atlas = plan.runs[name] if name in plan.runs else plan.config.datasets[name].atlas
    return [work("atlas").format(**wildcards)] if has_atlas else []


def normalized_of(wildcards):
    anatomy = run_of(wildcards).run.anatomy
    return [work("normalized", anatomy).format(**wildcards)] if anatomy else []


def extracted_runs(*datasets):
    return [out("work/datasets", name, "regions", run) for name in datasets for run in plan.runs.get(name, ())]


def if_planned(step, *paths):
    """The outputs of an optional step, for the datasets that have it."""

    def chosen(wildcards):
        planned = step in plan.optional_steps[wildcards.dataset]
        return [path.format(**wildcards) for path in paths if planned]

    return chosen


def growing(amount):
    """A request that doubles with each retry. `amount` is a number, or a function of the wildcards."""
    return lambda wildcards, attempt: int((amount(wildcards) if callable(amount) else amount) * 2 ** (attempt - 1))


def by_run_size(base, per_megabyte):
    return growing(lambda wildcards: base + per_megabyte * run_of(wildcards).megabytes)


def by_dataset_size(base, per_megabyte):
    return growing(lambda wildcards: base + per_megabyte * plan.megabytes[wildcards.dataset])


def memory_of(step):
    return growing(lambda wildcards: plan.request(step, wildcards.dataset)[0])


def minutes_of(step):
    return growing(lambda wildcards: plan.request(step, wildcards.dataset)[1])


def simulation_shards(wildcards):
    return [
        out("work/papers", f"{study}-{shard}.parquet") for study in papers.studies for shard in range(papers.shards)
    ]


def stored_results_for(figure):
    chosen = getattr(papers, figure)
    return [out(chosen.dataset, "results.parquet")] if chosen else []


def parts_about_to_change():
    for job in workflow.dag.needrun_jobs():
        if (part := job.wildcards.get("dataset")) and not job.rule.name.endswith("check_submission"):
            yield part
        elif any(str(path).startswith(out("work/datasets", PAPERS, "made")) for path in job.output):
            yield PAPERS


def on_start(*_):
    lift_empty_rate_limit(workflow.scheduler)
    times.void(plan.output)
    upkeep.begin(plan, parts_about_to_change())


def on_success(*_):
    upkeep.conclude(plan, STARTED, has_failed=False)


def on_error(*_):
    upkeep.conclude(plan, STARTED, has_failed=True)
    print(upkeep.failure_summary(Path(out("logs")), STARTED), file=sys.stderr)


# Snakemake passes over the handlers of a module, whose results must be marked all the same.
if not workflow.modifier.is_main_snakefile():
    for name, ours in (("_onstart", on_start), ("_onsuccess", on_success), ("_onerror", on_error)):
        setattr(workflow, name, lambda log, theirs=getattr(workflow, name), ours=ours: (ours(), theirs(log)))
