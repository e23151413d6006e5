from pathlib import Path

from gentv.study.places import portable, relocated, without_paths


def test_a_portable_config_has_no_secret_and_no_absolute_path(tmp_path, monkeypatch):
    monkeypatch.setenv("VENDOR_TOKEN", "t0ken-of-ours")
    simulator = {
        "argv": [f"{tmp_path}/my sim", f"--map={tmp_path}/town.xml", "--auth=t0ken-of-ours", "/ego/odom"],
        "env": {"DB_PASSWORD": "opensesame", "URL": "https://me:pw@example.org/a/b", "sort_key": "timestamp"},
    }
    shown = portable({"results_dir": "out", "data_root": "../runs", "simulator": simulator})
    assert shown == {
        "results_dir": "ELSEWHERE",
        "data_root": "ELSEWHERE",
        "simulator": {
            "argv": ["ELSEWHERE/my sim", "--map=ELSEWHERE/town.xml", "--auth=HIDDEN", "/ego/odom"],
            "env": {"DB_PASSWORD": "HIDDEN", "URL": "https://HIDDEN@example.org/a/b", "sort_key": "timestamp"},
        },
    }
    assert portable(shown) == shown


def test_a_folder_is_replaced_only_as_a_whole():
    text = "'/srv/study/a' '/srv/study2/a' '/old/srv/study/a' /srv/study."
    assert relocated(text, {Path("/srv/study"): "X"}) == "'X/a' '/srv/study2/a' '/old/srv/study/a' X."


def test_code_keeps_what_is_no_path_of_this_machine(tmp_path):
    code = "#!/usr/bin/env python\nrate = a/tmp/b + (c)/tmp/d  # https://example.org/tmp/x\n"
    assert without_paths(f"{code}open('{tmp_path}/log')") == f"{code}open('ELSEWHERE/log')"


def test_a_path_inside_a_command_is_taken_out(tmp_path):
    shown = portable({"argv": [f"addpath('{tmp_path}/models'); run", f"-I{tmp_path}/include"]})
    assert shown["argv"] == ["addpath('ELSEWHERE/models'); run", "-IELSEWHERE/include"]


def test_a_key_in_a_flag_or_an_address_is_hidden():
    given = ["--token", "t0ken-one", "--api-key=t0ken-two", "sim --password t0ken-three", "--token=$SIM_TOKEN"]
    shown = portable({"argv": given, "url": "https://t0ken_of_a_git_host@example.org/runs"})
    assert shown["argv"] == ["--token", "HIDDEN", "--api-key=HIDDEN", "sim --password HIDDEN", "--token=$SIM_TOKEN"]
    assert shown["url"] == "https://HIDDEN@example.org/runs"
