import pytest

from ratexp.config.errors import ConfigError
from ratexp.config.loading import load_plan

TEXT = "function: sqrt(x)\ns: 2\nn: 8\nfigures: [{{name: {}}}]"


@pytest.mark.parametrize("name", ["con", "AUX", "Nul.old", "com1", "lpt9"])
def test_a_windows_device_is_an_error_there_and_a_note_elsewhere(name, config, monkeypatch):
    path = config(TEXT.format(name))
    monkeypatch.setattr("ratexp.config.loading._WINDOWS", False)
    assert f"Windows reserves the name '{name}'" in load_plan(path).notes[0]
    monkeypatch.setattr("ratexp.config.loading._WINDOWS", True)
    with pytest.raises(ConfigError, match="rename the figure"):
        load_plan(path)


@pytest.mark.parametrize("name", ["console", "com10", "my.con"])
def test_similar_names_are_free(name, config):
    assert not load_plan(config(TEXT.format(name))).notes
