# The plan, and the helpers that the rules share. No rule stands here.
import re
import sys
import time
from pathlib import Path

# A checkout can be planned with Snakemake alone, as `--sdm conda` needs.
sys.path.append(str(Path(str(workflow.current_basedir)).parents[1] / "src"))

from ssaflow.base.errors import InputError
from ssaflow.config.model import RUN_NAME
from ssaflow.pipeline.plan.ownership import PAPERS, WHOLE
from ssaflow.pipeline.plan.workflow import conda_shell_prefix, expose_package, failure_summary, plan_for
from ssaflow.results.catalogue import (
    COMPARISON,
    CONDITIONAL,
    FORECAST,
    GROUPING,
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

try:
    plan = plan_for(config, DEPLOYED, GIVEN, workflow.config_settings.config, PREFIX)
except InputError as error:
    sys.exit(f"ssaflow: error: {error}")

if any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method):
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


def chunks_after(step, dataset):
    return [out("work/datasets", dataset, step, f"{chunk}.parquet") for chunk in range(plan.chunks[dataset])]


def tested_chunks(wildcards):
    return chunks_after("cycles", wildcards.dataset)


def finished_chunks(wildcards):
    is_grouped = "grouping" in plan.optional_steps[wildcards.dataset]
    return chunks_after("grouping" if is_grouped else "cycles", wildcards.dataset)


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


def joint_group(wildcards):
    """A joint analysis has a job for each run, so a cluster takes several at once."""
    return "joint" if plan.config.datasets[wildcards.dataset].ssa.joint else None


def growing(amount):
    """A request that doubles with each retry. `amount` is a number, or a function of the wildcards."""
    return lambda wildcards, attempt: int((amount(wildcards) if callable(amount) else amount) * 2 ** (attempt - 1))


def by_run_size(base, per_megabyte):
    return growing(lambda wildcards: base + per_megabyte * run_of(wildcards).megabytes)


def by_dataset_size(base, per_megabyte):
    return growing(lambda wildcards: base + per_megabyte * plan.megabytes[wildcards.dataset])


def selection_minutes(wildcards):
    ssa = plan.config.datasets[wildcards.dataset].ssa
    effort = sum(50 if method == "mgn" else 2 for method in ssa.methods)
    if ssa.reliability:
        effort *= ssa.reliability_draws
    return min(20 + 0.2 * effort * plan.megabytes[wildcards.dataset] / plan.chunks[wildcards.dataset], 720)


def simulation_shards(wildcards):
    return [
        out("work/papers", f"{study}-{shard}.parquet") for study in papers.studies for shard in range(papers.shards)
    ]


def stored_results_for(figure):
    chosen = getattr(papers, figure)
    return [out(chosen.dataset, "results.parquet")] if chosen else []
