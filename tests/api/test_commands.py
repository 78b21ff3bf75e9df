"""What `forss serve` and `forss worker` say when they cannot start."""

import socket

import pytest

from forss_app.cli import main


@pytest.fixture
def refusal(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr("forss_worker.logs.log_to_stderr", lambda: None)

    def run(*arguments, **settings):
        for name, value in {"data_dir": tmp_path, **settings}.items():
            monkeypatch.setenv(f"FORSS_{name.upper()}", str(value))
        assert main(list(arguments)) == 2
        return capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("workers", "0"),
        ("workers", "many"),
        ("time_budget", "inf"),
        ("database_url", "no url"),
        ("database_url", "mysql://user:hunter2@host/forss"),
        ("database_url", "sqlite://"),
        ("broker_url", "amqp://user:hunter2@host"),
        ("broker_url", "redis://host:port"),
        ("public_url", "trials.test/forss"),
        ("access_token", "hunter2 ü"),
        ("trusted_proxies", "127.0.0.1, proxy"),
    ],
)
def test_a_bad_setting_is_named_without_its_value(refusal, name, value):
    message = refusal("serve", **{name: value})
    assert f"FORSS_{name.upper()}: " in message
    assert "hunter2" not in message


def test_a_port_in_use(refusal):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "choose another --host or --port" in refusal("serve", "--port", str(taken.getsockname()[1]))


def test_a_database_that_does_not_answer(refusal, dead_port):
    message = refusal("serve", "--port", "0", database_url=f"postgresql://user:hunter2@127.0.0.1:{dead_port}/forss")
    assert "FORSS_DATABASE_URL: cannot use the database" in message
    assert "hunter2" not in message


def test_a_file_that_is_no_database_is_left_as_it_is(refusal, tmp_path):
    file = tmp_path / "forss.sqlite3"
    file.write_text("Someone's notes. " * 20)
    assert "file is not a database" in refusal("serve", "--port", "0")
    assert file.read_text() == "Someone's notes. " * 20


def test_a_data_folder_that_cannot_be_made(refusal, tmp_path):
    (tmp_path / "file").touch()
    assert "FORSS_DATA_DIR: " in refusal("serve", "--port", "0", data_dir=tmp_path / "file" / "folder")


def test_a_worker_needs_a_broker(refusal):
    assert "FORSS_BROKER_URL: is required" in refusal("worker")
