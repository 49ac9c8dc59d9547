"""An invented forecast hub."""

import json

import pandas as pd


def hub_task(name="admissions", units="count", bounds=None, **task_ids):
    saturdays = pd.date_range("2019-11-30", periods=12, freq="7D").strftime("%F").tolist()
    usual = {
        "reference_date": {"required": None, "optional": saturdays[:3]},
        "target": {"optional": [name]},
        "horizon": {"optional": [-1, 0, 1, 2, 3]},
        "location": {"optional": ["01", "02", "US"]},
        "target_end_date": {"optional": saturdays},
    }
    value = {"type": "double", "minimum": 0, **(bounds or {})}
    target = {"target_id": name, "target_keys": {"target": name}, "target_units": units}
    return {
        "task_ids": usual | task_ids,
        "output_type": {"quantile": {"output_type_id": {"required": [0.05, 0.33, 0.5]}, "value": value}},
        "target_metadata": [target | {"is_step_ahead": True, "time_unit": "week"}],
    }


def write_hub(folder, *tasks):
    path = folder / "hub-config/tasks.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    rounds = [{"round_id_from_variable": True, "round_id": "reference_date", "model_tasks": tasks}]
    path.write_text(json.dumps({"rounds": rounds}))
    return path
