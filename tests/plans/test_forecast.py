from island_lss import Instance, Settings, load_instance
from island_lss.config.sweep import Subject
from island_lss.store.run.manifest import fingerprint


def test_a_forecast_renames_no_run():
    plain = load_instance()
    data = plain.model_dump()
    data["products"][0]["reference_demand"] = [100, 120, 90, 80]
    stated = Instance.parse(data)
    assert fingerprint(stated, Settings()) == fingerprint(plain, Settings())
    assert Subject.of(stated, "", None).digest == Subject.of(plain, "", None).digest
