"""The settings, and that compose.yaml, the Dockerfile and the manual agree with them."""

import re

import pytest
import yaml

from mutuo_base.errors import InputError
from server.deployment import Deployment, from_environment
from server.limits import GB, Limits
from tests.driver import ROOT
from tests.helpers import mutuo

VARIABLES = {f"MUTUO_{name.upper()}" for name in Deployment.model_fields}


def test_a_laptop_has_no_limits_unless_told_and_an_empty_variable_is_unset():
    usual = from_environment(dict.fromkeys(VARIABLES, ""))
    assert (usual.limits(shared=False), usual.limits(shared=True)) == (Limits(), Limits(20 * GB, GB, 43_200, 4 * GB))
    assert from_environment({"MUTUO_JOB_MINUTES": " 1.5\r"}).limits(shared=False) == Limits(job_s=90)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"QUOTA_GB": "20 GB"}, "MUTUO_QUOTA_GB can't be used: it should be a valid number"),
        ({"CACHE_GB": "1,5"}, "MUTUO_CACHE_GB"),
        ({"JOB_MINUTES": "nan"}, "MUTUO_JOB_MINUTES"),
        ({"QOUTA_GB": "1"}, "did you mean MUTUO_QUOTA_GB"),
        ({"WORKERS": "0"}, "MUTUO_WORKERS"),
        ({"URL": "clinic.example/mutuo"}, "such as https://"),
        ({"URL": "https://clinic.example/../x"}, "such as https://"),
        ({"SSO_HEADER": "Remote-User"}, "needs MUTUO_PROXY"),
        ({"PROXY": "127.0.0.1"}, "needs MUTUO_URL"),
        ({"PROXY": "0.0.0.0/0"}, "trust everybody"),
        ({"BROKER_URL": "redis://:hidden/word@127.0.0.1:6379"}, "percent-encoded"),
        ({"BROKER_URL": "redis://:hidden@127.0.0.1:63a9"}, "MUTUO_BROKER_URL"),
        ({"BROKER_URL": "rediss://:hidden@127.0.0.1?ssl_cert_reqs=none"}, "MUTUO_BROKER_URL"),
    ],
)
def test_a_bad_setting_is_named_and_no_password_is_shown(settings, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        from_environment({f"MUTUO_{name}": value for name, value in settings.items()})
    assert "hidden" not in str(refusal.value)


def test_a_worker_without_a_broker_says_so(tmp_path):
    status, _, error = mutuo("worker", "--data-dir", tmp_path)
    assert (status, "needs MUTUO_BROKER_URL" in error) == (2, True)


def test_compose_passes_on_every_setting_and_the_manual_lists_it():
    services = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
    assert services["app"]["environment"] == {
        f"COMPOSE_{name}": f"${{{name}:-}}" for name in {*VARIABLES, "MUTUO_REDIS_PASSWORD"}
    }
    manual = (ROOT / "docs/sharing.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `(MUTUO_\w+)` \|", manual, re.MULTILINE)) >= VARIABLES
    assert [name for name, service in services.items() if "profiles" not in service or "ports" in service] == ["app"]


def test_compose_keeps_to_the_substitutions_that_every_podman_compose_makes():
    text = (ROOT / "compose.yaml").read_text(encoding="utf-8")
    assert "$" not in re.sub(r"\$\$|\$\{\w+:-[^${}]*\}", "", text)
    for service in yaml.safe_load(text)["services"].values():
        used = re.findall(r"(?<!\$)\$\{(\w+)", str(service))
        assert service["environment"].keys().isdisjoint(used)


@pytest.mark.parametrize("service", ["app", "worker"])
@pytest.mark.parametrize(
    ("dot_env", "broker_url"),
    [
        ({}, None),
        ({"MUTUO_REDIS_PASSWORD": "abc123"}, "redis://:abc123@redis:6379/0"),
        ({"MUTUO_REDIS_PASSWORD": "a/b@c"}, "redis://:a%2Fb%40c@redis:6379/0"),
        ({"MUTUO_REDIS_PASSWORD": "abc123", "MUTUO_BROKER_URL": "redis://127.0.0.1"}, "redis://127.0.0.1"),
    ],
)
def test_a_container_gets_its_settings_and_its_broker_from_dot_env(service, dot_env, broker_url):
    dot_env = dot_env | {"MUTUO_WORKERS": "5"}
    declared = yaml.safe_load((ROOT / "compose.yaml").read_bytes())["services"][service]["environment"]
    passed = {name: dot_env.get(re.fullmatch(r"\$\{(\w+):-\}", value)[1], "") for name, value in declared.items()}
    deployment = from_environment(passed)
    assert (deployment.workers, deployment.broker_url, deployment.url) == (5, broker_url, None)


def test_the_image_and_the_tests_pin_the_same_versions():
    server, image, tests = (
        set((ROOT / f"requirements{part}.txt").read_text().splitlines()) for part in ("", "-celery", "-test")
    )
    assert server < image < tests
