import shutil

import pytest


@pytest.fixture
def folder(root, tmp_path):
    """Makes a campaign's folder with these validator files."""

    def made(*names):
        (tmp_path / "night").mkdir()
        for name in names:
            shutil.copy(root / "tests" / "samples" / "validator-2.json", tmp_path / "night" / name)
        return "night"

    return made


def test_a_campaigns_folder_stands_for_its_validator(command, folder):
    assert command("explain", folder("validator.json")).out == command("explain", "night/validator.json").out
    assert "would be lost" in command("explain", "night", "--html", "night/validator.json", code=2).err


def test_with_several_requirements_the_error_names_their_validators(command, folder):
    error = command("explain", folder("validator_gap.json", "validator_lane.json"), code=2).err
    assert "Give one of these: night/validator_gap.json, night/validator_lane.json." in error.replace("\\", "/")


def test_a_folder_without_a_validator_says_so(command, folder):
    assert "night is a folder with no validator.json" in command("explain", folder(), code=2).err
