import re
import subprocess

import pytest
import yaml

from tests.support.commands import run_cli
from tests.support.gateways import KEY
from tests.support.system import BIN, ROOT, program, write_certificate

DEPLOY = ROOT / "deploy"
KUBERNETES = {
    item["kind"]: item
    for item in yaml.safe_load_all((DEPLOY / "kubernetes/sidecar.yaml").read_text())
}
SHIPPED = {str(path.relative_to(DEPLOY)): path.read_text() for path in DEPLOY.rglob("gateway.yaml")}
SHIPPED["kubernetes"] = KUBERNETES["ConfigMap"]["data"]["gateway.yaml"]


def passes(*command):
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


@pytest.mark.parametrize("name", sorted(SHIPPED))
async def test_every_shipped_configuration_passes_check(name, tmp_path, certificates):
    (tmp_path / "gateway.yaml").write_text(SHIPPED[name])
    (tmp_path / "tls").mkdir()
    write_certificate(certificates[0], tmp_path / "tls")
    values = {
        "PUBLIC_URL": "https://a.test",
        "DATABASE_URL": "postgresql://db/x",
        "GATEWAY_SECRET_KEY": KEY,
    }
    result = await run_cli("check", "--strict", cwd=tmp_path, env=values)
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_dockerfile_passes_hadolint():
    assert passes(BIN / "hadolint", ROOT / "Dockerfile") == ""


def test_the_sidecar_is_valid_and_gets_the_variables_that_it_needs():
    passes(BIN / "kubernetes-validate", "--strict", DEPLOY / "kubernetes/sidecar.yaml")
    assert set(re.findall(r"\$\{(\w+)", SHIPPED["kubernetes"])) == set(
        KUBERNETES["Secret"]["stringData"]
    )


def test_compose_publishes_the_gateway_alone_and_gives_it_its_variables():
    text = (DEPLOY / "compose/compose.yaml").read_text()
    services = yaml.safe_load(text)["services"]
    assert [name for name in services if "ports" in services[name]] == ["gateway"]
    needed = re.findall(r"\$\{(\w+)", SHIPPED["compose/config/gateway.yaml"])
    assert set(needed) <= set(services["gateway"]["environment"])
    example = (DEPLOY / "compose/env.example").read_text()
    assert set(re.findall(r"\$\{(\w+)", text)) == set(re.findall(r"(?m)^(\w+)=", example))


def test_the_systemd_unit_verifies(tmp_path):
    text = (DEPLOY / "systemd/auth-gateway.service").read_text()
    unit = tmp_path / "auth-gateway.service"
    unit.write_text(text.replace("/opt/auth-gateway/bin", str(BIN)))
    assert unit.name not in passes(program("systemd-analyze", package="systemd"), "verify", unit)
